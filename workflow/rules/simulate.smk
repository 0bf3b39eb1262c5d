# The array, and the simulated data of each experiment.


rule download_pulsars:
    """Fetch a pulsar table that the config gives as a URL."""
    output:
        RESULTS / "downloads" / "pulsars.csv",
    log:
        LOGS / "download_pulsars.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(200),
        runtime=growing(5),
    params:
        settings=settings("pulsar_table", "pulsar_table_sha256"),
        code=code("download_pulsars"),
    script:
        "../scripts/download_pulsars.py"


rule build_array:
    """The pulsars in one layout, from a table or from the ATNF catalogue."""
    input:
        DOWNLOADS,
    output:
        PULSARS,
    log:
        LOGS / "build_array.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings(
            "pulsar_table", "pulsar_table_radians", "pulsar_names", "psrcat_db", "pulsar_count"
        ),
        files=read(array_files),
        code=code("build_array"),
    script:
        "../scripts/build_array.py"


rule simulate:
    """One batch of data sets."""
    input:
        pulsars=PULSARS,
    output:
        RESULTS / "data" / "{experiment}" / "{batch}.npz",
    log:
        LOGS / "simulate" / "{experiment}" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=minutes_for_batch(20 if config["integrator"] == "sdeint" else 1),
    params:
        settings=lambda wildcards: plan.simulation_settings(config, wildcards.experiment),
        code=code("simulate"),
    script:
        "../scripts/simulate.py"
