# A search of times of arrival, with each pulsar compressed in a job of its own.


rule timing_data:
    """Read the folder, with its noise model, cut it, and add a source or artefacts if asked."""
    output:
        timing_files("series"),
    log:
        LOGS / "timing_data.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        timing=timing_settings(*plan.TIMING_READING),
        tables=timing_settings("distances"),
        files=read(release_files),
        injection=TIMING["inject"] and {"sources": SOURCES} | settings("seed"),
        artefacts=TIMING["artefacts"] and timing_settings("artefacts") | settings("seed"),
        code=code("timing_data"),
    script:
        "../scripts/timing_data.py"


rule timing_reduction:
    """One pulsar's times of arrival, compressed to a matrix and a vector."""
    input:
        RESULTS / "timing" / SEARCHED / "{number}.npz",
    output:
        RESULTS / "timing" / "compressed" / "{number}.npz",
    log:
        LOGS / "timing_reduction" / "{number}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10),
    params:
        settings=timing_settings("background", "background_harmonics")
        | {"priors": {"omega": TIMING["priors"]["omega"]}},
        code=code("timing_reduction"),
    script:
        "../scripts/timing_reduction.py"


rule timing_search:
    """The search, with the same numbers as `kalman-pta search` gives."""
    input:
        series=timing_files(SEARCHED),
        compressed=timing_files("compressed"),
    output:
        summary=reported(SEARCH / "summary.json", "search_summary", "Search"),
        numbers=search_numbers(),
        refitted=timing_files(VETTED) * (VETTED != SEARCHED),
    log:
        LOGS / "timing_search.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=growing(4000),
        runtime=growing(30 * SLOWNESS * TIMING["sources"]),
    params:
        settings=timing_settings(
            *plan.TIMING_SEARCH,
            *("sources", "frequency_bins", "single_frequencies", "trust", "artefacts"),
        )
        | settings("seed", "live_points")
        | {"injected": TIMING["inject"] and SOURCES},
        code=code("timing_search"),
    script:
        "../scripts/timing_search.py"


rule timing_figure:
    """One figure of that search."""
    input:
        rules.timing_search.output,
    output:
        report(
            SEARCH / "{figure,[a-z]+}.png",
            caption="../report/search_figure.rst",
            category="Search",
            labels={"name": "{figure}"},
        ),
        SEARCH / "{figure,[a-z]+}.pdf",
    log:
        LOGS / "timing_{figure}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("timing_figure"),
    script:
        "../scripts/timing_figure.py"


rule timing_report:
    """That search on one page."""
    input:
        rules.timing_search.output,
        figures=search_figures(),
    output:
        SEARCH / "report.html",
    log:
        LOGS / "timing_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("timing_report"),
        templates=pages(),
    script:
        "../scripts/timing_report.py"


rule gather:
    """The rows of many jobs in one table. Other rules reuse this one."""
    log:
        LOGS / "gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("gather"),
    script:
        "../scripts/gather.py"
