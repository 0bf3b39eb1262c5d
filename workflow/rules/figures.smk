# A rule for each figure, which draws it from tables alone.

for figure, tables in FIGURE_TABLES.items():

    rule:
        name:
            f"plot_{figure}"
        input:
            [TABLES / f"{table}.csv" for table in tables],
        output:
            reported(FIGURES / f"{figure}.png", category="Figures"),
            FIGURES / f"{figure}.pdf",
        log:
            LOGS / f"plot_{figure}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(1000),
            runtime=growing(10),
        params:
            figure=figure,
            code=code("plot", f"plots/{figure}"),
        script:
            "../scripts/plot.py"
