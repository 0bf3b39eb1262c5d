# The background of `timing.folder`, with no source.


rule background_folder:
    """What `kalman-pta background` writes."""
    input:
        timing_files(SEARCHED),
    output:
        background_files(),
    log:
        LOGS / "background_folder.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        section=TIMING["background_fit"],
        settings=timing_settings("trust") | settings("seed"),
        code=code("background_folder"),
        templates=pages(),
    script:
        "../scripts/background_folder.py"
