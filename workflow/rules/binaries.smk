# Arrays with a binary drawn from the priors of the `timing` section, searched with every model.


use rule compile_kernels as compile_binary_kernels with:
    output:
        touch(RESULTS / "fits" / "binaries" / ".compiled"),
    log:
        LOGS / "compile_binary_kernels.log",
    params:
        background=True,
        models=list(MODELS),
        code=code("compile_kernels"),


rule binary_search:
    """Simulate one batch of arrays, and search it with one model."""
    input:
        pulsars=PULSARS,
        compiled=rules.compile_binary_kernels.output,
    output:
        RESULTS / "fits" / "binaries" / "{model}" / "{batch}.csv",
    log:
        LOGS / "binary_search" / "{model}" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=minutes_for_batch(900),
    params:
        settings=plan.timing_experiment_settings(config),
        code=code("binary_search"),
    script:
        "../scripts/binary_search.py"


rule binary_tables:
    """A row for each array and model, their PP curves, and their errors against the mass."""
    input:
        unpack(binary_batches),
    output:
        scores=BINARY_SCORES,
        curves=TABLES / "calibration_binary.csv",
        by_mass=TABLES / "calibration_binary_by_mass.csv",
    log:
        LOGS / "binary_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("binary_tables"),
    script:
        "../scripts/binary_tables.py"
