# Each pulsar's noise, fitted to the times of arrival of `timing.folder`.


rule fit_pulsar:
    """One pulsar's noise, if it is among those that the folder's name chooses."""
    input:
        series=[RESULTS / "timing" / "series" / "{number}.npz"],
        earlier=earlier_fit,
    output:
        RESULTS / "timing" / "noise" / "{which,all|missing}" / "{number}.npz",
    log:
        LOGS / "fit_pulsar" / "{which}-{number}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(20),
    params:
        settings=timing_settings("noise_terms") | settings("seed"),
        names=[entry.name for entry in RELEASE],
        code=code("fit_pulsar"),
    script:
        "../scripts/fit_pulsar.py"


rule noise_folder:
    """What `kalman-pta noise` writes."""
    input:
        series=timing_files("series"),
        fits=timing_files("noise/all"),
    output:
        [NOISE / name for name in folders.NOISE_FILES],
    log:
        LOGS / "noise_folder.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(15),
    params:
        settings=timing_settings("noise_terms") | settings("seed"),
        code=code("noise_folder"),
        templates=pages(),
    script:
        "../scripts/noise_folder.py"


rule timing_fitted:
    """The array with the fitted noise and without the outliers, which later rules then search."""
    input:
        series=timing_files("series"),
        fits=timing_files(f"noise/{TIMING['fit_noise']}"),
    output:
        timing_files("fitted"),
    log:
        LOGS / "timing_fitted.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(10),
    params:
        code=code("timing_fitted"),
    script:
        "../scripts/timing_fitted.py"
