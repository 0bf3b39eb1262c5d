# Arrays that are drawn from the priors under `timing.background_fit`, and fitted as it says.


rule spectrum_trials:
    """Simulate and fit one batch of arrays, with a power law or with a free spectrum."""
    input:
        pulsars=PULSARS,
    output:
        RESULTS / "fits" / "spectrum" / "{kind}" / "{batch}.csv",
    log:
        LOGS / "spectrum_trials" / "{kind}" / "{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=minutes_for_batch(300),
    params:
        settings=settings("seed", "schedule") | timing_settings("background_fit"),
        code=code("spectrum_trials"),
    script:
        "../scripts/spectrum_trials.py"


rule spectrum_tables:
    """A row for each array, and the PP curves."""
    input:
        **{kind: trial_batches("spectrum", kind) for kind in SPECTRA},
    output:
        scores=SPECTRUM_SCORES,
        curves=TABLES / "calibration_spectrum.csv",
    log:
        LOGS / "spectrum_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("spectrum_tables"),
    script:
        "../scripts/spectrum_tables.py"
