# What arrays could see, with no sampling.


rule forecast_folder:
    """What `kalman-pta forecast` writes."""
    input:
        timing_files(SEARCHED),
    output:
        [RESULTS / "forecast" / name for name in folders.FORECAST_FILES],
    log:
        LOGS / "forecast_folder.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=growing(4000),
        runtime=growing(20),
    params:
        section=TIMING["forecast"],
        settings=timing_settings("trust"),
        files=read(planned_files),
        code=code("forecast_folder"),
        templates=pages(),
    script:
        "../scripts/forecast_folder.py"


rule arrays_tables:
    """Each of the config's `arrays` on the same sources, with its pulsars in order of use."""
    output:
        curves=TABLES / "arrays.csv",
        ranks=TABLES / "arrays_pulsars.csv",
    log:
        LOGS / "arrays_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings(
            *("arrays", "best_pulsars", "psrcat_db", "source", "other_sources"),
            *("priors", "seed", "schedule", "sigma", "free_slope"),
        ),
        files=read(compared_files),
        code=code("arrays_tables"),
    script:
        "../scripts/arrays_tables.py"
