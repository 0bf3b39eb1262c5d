# Pulsars and arrays with no noise values, fitted and then searched as the `timing` section says.


rule noise_trials:
    """Simulate and fit one batch of pulsars, or of arrays with or without a source."""
    input:
        pulsars=PULSARS,
    output:
        RESULTS / "fits" / "noise" / "{kind}" / "{batch}.csv",
    log:
        LOGS / "noise_trials" / "{kind}" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=minutes_for_batch(600),
    params:
        settings=plan.timing_experiment_settings(config) | timing_settings("frequency_bins"),
        code=code("noise_trials"),
    script:
        "../scripts/noise_trials.py"


rule noise_tables:
    """A row for each trial, the PP curves, and one row for the false alarms and the coverage."""
    input:
        **{kind: trial_batches("noise", kind) for kind in plan.NOISE_TRIALS},
    output:
        scores=NOISE_SCORES,
        curves=TABLES / "calibration_noise_pp.csv",
        summary=TABLES / "calibration_noise.csv",
    log:
        LOGS / "noise_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("noise_tables"),
    script:
        "../scripts/noise_tables.py"
