# Data sets like the array of `timing.folder`: with no source, and with one.


rule timing_noise:
    """The posterior of the red noise and the background, with a source fitted beside them."""
    input:
        series=timing_files(SEARCHED),
    output:
        folder=directory(RESULTS / "noise"),
        draws=TABLES / "noise_draws.csv",
    log:
        LOGS / "timing_noise.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=growing(4000),
        runtime=growing(30 * SLOWNESS),
    params:
        settings=timing_settings("model", "priors", "trust") | settings("seed", "live_points"),
        code=code("timing_noise"),
    script:
        "../scripts/timing_noise.py"


rule timing_nulls:
    """Simulate and search one batch of data sets with no source."""
    input:
        series=timing_files(SEARCHED),
        draws=rules.timing_noise.output.draws,
    output:
        RESULTS / "fits" / "timing" / "nulls" / "{batch}.csv",
    log:
        LOGS / "timing_nulls" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=minutes_for_batch(180 * SLOWNESS),
    params:
        settings=timing_settings(*plan.TIMING_SEARCH) | settings("seed"),
        code=code("timing_realisations"),
    script:
        "../scripts/timing_realisations.py"


rule sensitivity_grid:
    """The frequencies and strains to inject."""
    input:
        series=timing_files(SEARCHED),
        draws=rules.timing_noise.output.draws,
    output:
        RESULTS / "timing" / "injection_grid.csv",
    log:
        LOGS / "sensitivity_grid.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(10),
    params:
        settings=timing_settings("model", "priors", *plan.SENSITIVITY_GRID),
        code=code("sensitivity_grid"),
    script:
        "../scripts/sensitivity_grid.py"


use rule timing_nulls as timing_injections with:
    input:
        series=timing_files(SEARCHED),
        draws=rules.timing_noise.output.draws,
        grid=rules.sensitivity_grid.output[0],
    output:
        RESULTS / "fits" / "timing" / "injections" / "{batch}.csv",
    log:
        LOGS / "timing_injections" / "{batch}.log",


rule significance_tables:
    """A row for each data set with no source, and one for the p-value."""
    input:
        nulls=timing_batches("significance", "nulls"),
        search=rules.timing_search.output.summary,
        noise=rules.timing_noise.output.folder,
    output:
        nulls=TIMING_SCORES["significance"],
        summary=reported(TABLES / "significance.csv", "significance_table"),
    log:
        LOGS / "significance_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("significance_tables"),
    script:
        "../scripts/significance_tables.py"


use rule gather as sensitivity_injections with:
    input:
        timing_batches("sensitivity", "injections"),
    output:
        TIMING_SCORES["sensitivity"],
    log:
        LOGS / "sensitivity_injections.log",


rule sensitivity_tables:
    """The share that is detected in each cell of the grid, and the search's upper limits."""
    input:
        injections=TIMING_SCORES["sensitivity"],
        nulls=TIMING_SCORES["significance"],
        search=rules.timing_search.output.summary,
    output:
        shares=TABLES / "sensitivity.csv",
        limits=TABLES / "sensitivity_limits.csv",
    log:
        LOGS / "sensitivity_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        rate=TIMING["false_alarm_rate"],
        code=code("sensitivity_tables"),
    script:
        "../scripts/sensitivity_tables.py"
