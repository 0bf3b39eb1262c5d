from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.paper_tables import priors_latex, priors_table
from kalman_pta.io.text.tables import write_csv, write_latex

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    table = priors_table(snakemake.params.settings)
    write_csv(table, snakemake.output.csv)
    write_latex(*priors_latex(table), snakemake.output.tex)
