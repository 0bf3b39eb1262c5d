# Tables that need no search.


rule loud_illustration:
    """One loud data set through the full filter: its tracking, or its likelihood's contours."""
    input:
        PULSARS,
    output:
        TABLES / "{figure,tracking|likelihood}.csv",
    log:
        LOGS / "{figure}_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=plan.simulation_settings(config, "loud"),
        code=code("loud_illustration"),
    script:
        "../scripts/loud_illustration.py"


rule sky_table:
    """The array in Galactic coordinates."""
    input:
        PULSARS,
    output:
        TABLES / "sky.csv",
    log:
        LOGS / "sky_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        code=code("sky_table"),
    script:
        "../scripts/sky_table.py"


rule residuals_table:
    """Synthetic phase residuals of J1939+2134, with real ones if the config names a file."""
    output:
        TABLES / "residuals.csv",
    log:
        LOGS / "residuals_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=settings("seed", "real_residuals") | timing_settings("clock_dir"),
        files=read(real_residuals_files),
        code=code("residuals_table"),
    script:
        "../scripts/residuals_table.py"


rule appendix_b_table:
    """The gain against time, or the wandering's spectrum, beside its closed form."""
    output:
        TABLES / "{figure,gain|spectrum}.csv",
    log:
        LOGS / "{figure}_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    params:
        seed=config["seed"],
        integrator=config["integrator"],
        code=code("appendix_b_table"),
    script:
        "../scripts/appendix_b_table.py"


rule priors_table:
    """The injected values and the priors."""
    output:
        csv=reported(TABLES / "priors.csv", "priors_table"),
        tex=TABLES / "priors.tex",
    log:
        LOGS / "priors_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=settings("source", "priors", "sigma", "model", "method", "free_slope"),
        code=code("priors_table"),
    script:
        "../scripts/priors_table.py"


rule pulsars_table:
    """The array's parameters."""
    input:
        PULSARS,
    output:
        csv=reported(TABLES / "pulsars.csv", "pulsars_table"),
        tex=TABLES / "pulsars.tex",
    log:
        LOGS / "pulsars_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        sigma=config["sigma"],
        code=code("pulsars_table"),
    script:
        "../scripts/pulsars_table.py"


rule performance_table:
    """Time and memory against the number of pulsars, and of epochs or TOAs."""
    output:
        TABLES / "performance.csv",
        TABLES / "performance_standard.csv",
    log:
        LOGS / "performance_table.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        code=code("performance_table"),
    script:
        "../scripts/performance_table.py"


rule versions_table:
    """The packages that made these results."""
    output:
        reported(TABLES / "versions.csv", "versions_table"),
    log:
        LOGS / "versions_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(200),
        runtime=growing(5),
    params:
        code=code("versions_table"),
    script:
        "../scripts/versions_table.py"
