# Arrays with none to three sources, searched for four as the `timing` section says.


rule source_trials:
    """Simulate and search one batch of arrays."""
    input:
        pulsars=PULSARS,
    output:
        RESULTS / "fits" / "sources" / "{batch}.csv",
    log:
        LOGS / "source_trials" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(3000),
        runtime=minutes_for_batch(600 * SLOWNESS),
    params:
        settings=plan.timing_experiment_settings(config),
        code=code("source_trials"),
    script:
        "../scripts/source_trials.py"


rule source_tables:
    """A row for each array and each source, the counts that were found, and the coverage."""
    input:
        expand(rules.source_trials.output, batch=plan.batch_names(config, "sources")),
    output:
        arrays=SOURCE_SCORES,
        sources=TABLES / "analyses" / "sources-each.csv",
        counts=TABLES / "calibration_sources.csv",
        curves=TABLES / "calibration_sources_pp.csv",
        coverage=TABLES / "calibration_sources_coverage.csv",
    log:
        LOGS / "source_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("source_tables"),
    script:
        "../scripts/source_tables.py"
