# Arrays with a binary or an artefact, searched as the `timing` section says.


rule rival_trials:
    """Simulate and search one batch of arrays."""
    input:
        pulsars=PULSARS,
    output:
        RESULTS / "fits" / "rivals" / "{kind}" / "{batch}.csv",
    log:
        LOGS / "rival_trials" / "{kind}" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=minutes_for_batch(900),
    params:
        settings=plan.timing_experiment_settings(config) | settings("strain_range"),
        code=code("rival_trials"),
    script:
        "../scripts/rival_trials.py"


rule rival_tables:
    """A row for each array, and how often each kind of injection gets each explanation."""
    input:
        **{kind: trial_batches("rivals", kind) for kind in plan.RIVAL_TRIALS},
    output:
        scores=RIVAL_SCORES,
        summary=TABLES / "calibration_rivals.csv",
    log:
        LOGS / "rival_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("rival_tables"),
    script:
        "../scripts/rival_tables.py"
