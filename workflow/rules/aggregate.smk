# Tables of numbers from many analyses.


rule score:
    """A row for each analysis of one experiment, with its intervals, errors and ranks."""
    input:
        lambda wildcards: fits(wildcards.experiment, wildcards.model),
    output:
        scores("{experiment}", "{model}"),
    log:
        LOGS / "score" / "{experiment}-{model}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(30),
    params:
        code=code("score"),
    script:
        "../scripts/score.py"


rule flagged_table:
    """The analyses behind the config's targets that cannot be vouched for."""
    input:
        all_scores(),
    output:
        reported(TABLES / "flagged.csv", "flagged_table"),
    log:
        LOGS / "flagged_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("flagged_table"),
    script:
        "../scripts/flagged_table.py"


rule posterior_table:
    """The samples of the first noise realisation."""
    input:
        fits("realisations", most=1),
    output:
        samples=TABLES / "posterior.csv",
        source=TABLES / "source.csv",
    log:
        LOGS / "posterior_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("posterior_table"),
    script:
        "../scripts/posterior_table.py"


rule realisations_table:
    """Samples of the first hundred noise realisations."""
    input:
        fits("realisations", most=100),
    output:
        samples=TABLES / "realisations.csv",
    log:
        LOGS / "realisations_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("overlay_table"),
    script:
        "../scripts/overlay_table.py"


rule loud_table:
    """The same for the loud source."""
    input:
        fits("loud", most=100),
    output:
        samples=TABLES / "loud.csv",
        source=TABLES / "loud_source.csv",
    log:
        LOGS / "loud_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("overlay_table"),
    script:
        "../scripts/overlay_table.py"


rule coverage_table:
    """How often the 90% intervals hold the truth."""
    input:
        realisations=scores("realisations"),
        loud=scores("loud"),
    output:
        reported(TABLES / "coverage.csv", "coverage_table"),
    log:
        LOGS / "coverage_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("coverage_table"),
    script:
        "../scripts/coverage_table.py"


rule wasserstein_tables:
    """W1 between the posteriors of all pairs of noise realisations."""
    input:
        fits("realisations", most=2000),
    output:
        medians=reported(TABLES / "wasserstein.csv", "wasserstein_table"),
        pairs=TABLES / "wasserstein_pairs.csv",
        correlations=reported(
            TABLES / "wasserstein_correlations.csv", "wasserstein_correlations_table"
        ),
    log:
        LOGS / "wasserstein_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10),
    params:
        priors=config["priors"],
        code=code("wasserstein_tables"),
    script:
        "../scripts/wasserstein_tables.py"


rule bayes_factor_table:
    """ln B against h0, and where it crosses B = 10."""
    input:
        scores("strains"),
    output:
        TABLES / "bayes_factor.csv",
    log:
        LOGS / "bayes_factor_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        statistic="bayes_curve",
        code=code("statistic_table"),
    script:
        "../scripts/statistic_table.py"


rule scaling_table:
    """ln B against h0 and the measurement error."""
    input:
        scores("scaling"),
    output:
        TABLES / "scaling.csv",
    log:
        LOGS / "scaling_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        statistic="scaling",
        code=code("statistic_table"),
    script:
        "../scripts/statistic_table.py"


rule pp_table:
    """The PP curves of the injections."""
    input:
        scores("injections"),
    output:
        TABLES / "pp.csv",
    log:
        LOGS / "pp_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        statistic="pp_curves",
        code=code("statistic_table"),
    script:
        "../scripts/statistic_table.py"


rule calibration_table:
    """One statistic of the calibration, for both models side by side."""
    input:
        unpack(calibration_scores),
    output:
        TABLES / "calibration_{statistic,pp|bias|detection}.csv",
    log:
        LOGS / "calibration_{statistic}_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("calibration_table"),
    script:
        "../scripts/calibration_table.py"


rule reproduction_table:
    """The paper's numbers beside ours."""
    input:
        pulsars=TABLES / "pulsars.csv",
        wasserstein=TABLES / "wasserstein.csv",
        bayes_factor=TABLES / "bayes_factor.csv",
        scaling=TABLES / "scaling.csv",
        pp=TABLES / "pp.csv",
        likelihood=TABLES / "likelihood.csv",
        correlations=TABLES / "wasserstein_correlations.csv",
        realisations=scores("realisations"),
        loud=scores("loud"),
    output:
        reported(TABLES / "reproduction.csv", "reproduction_table"),
    log:
        LOGS / "reproduction_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("reproduction_table"),
    script:
        "../scripts/reproduction_table.py"
