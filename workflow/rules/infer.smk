# The analyses.


rule compile_kernels:
    """Fill numba's cache once, so that parallel jobs do not race to do it."""
    output:
        touch(RESULTS / "fits" / ".compiled"),
    log:
        LOGS / "compile_kernels.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        background=False,
        models=sorted({*plan.CALIBRATED, config["model"]}),
        code=code("compile_kernels"),
    script:
        "../scripts/compile_kernels.py"


rule infer:
    """The posterior and the Bayes factor of each data set in a batch."""
    input:
        data=RESULTS / "data" / "{experiment}" / "{batch}.npz",
        pulsars=PULSARS,
        # Not ancient(): Snakemake would then overlook changed params whenever that job runs.
        compiled=RESULTS / "fits" / ".compiled",
    output:
        RESULTS / "fits" / "{model}" / "{experiment}" / "{batch}.npz",
    log:
        LOGS / "infer" / "{model}" / "{experiment}" / "{batch}.log",
    benchmark:
        LOGS / "infer" / "{model}" / "{experiment}" / "{batch}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500 + 4500 * BINARY),
        runtime=minutes_for_batch(6 * 3600 if config["method"] == "joint" else 15 + 600 * BINARY),
    params:
        settings=plan.inference_settings(config),
        code=code("infer"),
    script:
        "../scripts/infer.py"


rule follow_up_search:
    """All that `kalman-pta search` gives for one data set: each pulsar's σ, phase and tracking."""
    input:
        pulsars=PULSARS,
        compiled=RESULTS / "fits" / ".compiled",
    output:
        directory(RESULTS / "follow_up" / "{experiment}" / "{number}"),
    log:
        LOGS / "follow_up" / "{experiment}" / "{number}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500 + 4500 * BINARY),
        runtime=growing((10 + 20 * BINARY) * config["sources"]),
    params:
        data=lambda wildcards: plan.simulation_settings(config, wildcards.experiment),
        settings=settings("model", "sources", "priors", "seed", "live_points"),
        code=code("follow_up_search"),
    script:
        "../scripts/follow_up_search.py"
