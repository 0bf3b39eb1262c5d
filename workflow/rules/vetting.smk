# A referee's tests of what the search of `timing.folder` found.


rule vetting_task:
    """One test, or one part of it."""
    input:
        series=timing_files(VETTED),
        search=rules.timing_search.output.summary,
    output:
        RESULTS / "fits" / "timing" / "vetting" / "{task}.csv",
    log:
        LOGS / "vetting_task" / "{task}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(30 * SLOWNESS),
    params:
        code=code("vetting_task"),
    script:
        "../scripts/vetting_task.py"


rule vetting_folder:
    """What `kalman-pta vet` writes."""
    input:
        tasks=vetting_rows,
        search=rules.timing_search.output.summary,
    output:
        [VETTING / name for name in folders.VETTING_FILES],
        directory(VETTING / "search"),
    log:
        LOGS / "vetting_folder.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        code=code("vetting_folder"),
        templates=pages(),
    script:
        "../scripts/vetting_folder.py"
