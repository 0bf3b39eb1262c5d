# All that a paper needs of the array of `timing.folder`, on one page.


checkpoint detections:
    """How many sources the search detected. Only a detection is vetted."""
    input:
        rules.timing_search.output.summary,
    output:
        RESULTS / "timing" / "detections.txt",
    log:
        LOGS / "detections.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("detections"),
    script:
        "../scripts/detections.py"


rule array_page:
    """What was found and what to distrust, and then each part with its figures."""
    input:
        parts=report_parts,
        vetting=vetting_if_detected,
    output:
        ARRAY_REPORT,
    log:
        LOGS / "array_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        code=code("array_page"),
        templates=pages(),
    script:
        "../scripts/array_page.py"
