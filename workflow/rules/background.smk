# Arrays with a background and no source, searched as the `timing` section says.


use rule compile_kernels as compile_background_kernels with:
    output:
        touch(RESULTS / "fits" / "background" / ".compiled"),
    log:
        LOGS / "compile_background_kernels.log",
    params:
        background=True,
        models=[TIMING["model"]],
        code=code("compile_kernels"),


rule background_search:
    """Simulate and search one batch of arrays."""
    input:
        pulsars=PULSARS,
        compiled=rules.compile_background_kernels.output,
    output:
        RESULTS / "fits" / "background" / "{batch}.csv",
    log:
        LOGS / "background_search" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=minutes_for_batch(300),
    params:
        settings=plan.background_settings(config),
        code=code("background_search"),
    script:
        "../scripts/background_search.py"


rule background_tables:
    """A row for each array, and one for the false alarms and the coverage."""
    input:
        expand(rules.background_search.output, batch=plan.batch_names(config, "background")),
    output:
        arrays=BACKGROUND_SCORES,
        summary=TABLES / "calibration_background.csv",
    log:
        LOGS / "background_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("background_tables"),
    script:
        "../scripts/background_tables.py"
