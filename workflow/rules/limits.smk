# The array of `timing.folder` over the sky: its limits, its Fe statistic, and known galaxies.


rule timing_sky:
    """The limit in every pixel, for one batch of frequency bins."""
    input:
        series=timing_files(SEARCHED),
    output:
        RESULTS / "fits" / "timing" / "sky_limits" / "{batch}.csv",
    log:
        LOGS / "timing_sky" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=minutes_for_batch(60 * TIMING["sky_nside"] ** 2 * SLOWNESS),
    params:
        settings=timing_settings(*plan.TIMING_SEARCH, "frequency_bins", "sky_nside", "trust")
        | settings("seed"),
        code=code("timing_sky"),
    script:
        "../scripts/timing_sky.py"


rule sky_limits_table:
    """All bins in one table, and a FITS file for each."""
    input:
        timing_batches("sky_limits", "sky_limits"),
    output:
        table=TABLES / "sky_limits.csv",
        maps=directory(RESULTS / "sky_limits"),
    log:
        LOGS / "sky_limits_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("sky_limits_table"),
    script:
        "../scripts/sky_limits_table.py"


rule volume_table:
    """The volume in which those limits rule a binary out."""
    input:
        rules.sky_limits_table.output.table,
    output:
        TABLES / "excluded_volume.csv",
    log:
        LOGS / "volume_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("volume_table"),
    script:
        "../scripts/volume_table.py"


rule fe_tables:
    """The Fe statistic, under the noise that the search found."""
    input:
        series=timing_files(VETTED),
        search=rules.timing_search.output.summary,
    output:
        spectrum=TABLES / "fe_statistic.csv",
        pixels=TABLES / "fe_map.csv",
    log:
        LOGS / "fe_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(20),
    params:
        code=code("fe_tables"),
    script:
        "../scripts/fe_tables.py"


rule timing_pulsars:
    """The pulsars' positions, for maps."""
    input:
        timing_files("series"),
    output:
        TABLES / "timing_pulsars.csv",
    log:
        LOGS / "timing_pulsars.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(5),
    params:
        code=code("timing_pulsars"),
    script:
        "../scripts/timing_pulsars.py"


rule timing_candidate:
    """The targeted search of one row of the table of galaxies, and of random positions."""
    input:
        series=timing_files(SEARCHED),
    output:
        folder=directory(RESULTS / "candidates" / "{number}"),
        row=RESULTS / "fits" / "timing" / "candidates" / "{number}.csv",
    log:
        LOGS / "timing_candidate" / "{number}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        candidate=lambda wildcards: asdict(CANDIDATES[int(wildcards.number)]),
        settings=timing_settings(
            "priors", "background", "background_harmonics", "spectrum", "trust"
        )
        | settings("seed", "live_points"),
        positions=TIMING["random_positions"],
        code=code("timing_candidate"),
    script:
        "../scripts/timing_candidate.py"


rule candidates_table:
    """All galaxies' rows, with the chance that random positions would do as well."""
    input:
        rows=candidate_rows,
        folders=expand(rules.timing_candidate.output.folder, number=range(len(CANDIDATES))),
    output:
        reported(TABLES / "candidates.csv", "candidates_table"),
    log:
        LOGS / "candidates_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("candidates_table"),
    script:
        "../scripts/candidates_table.py"
