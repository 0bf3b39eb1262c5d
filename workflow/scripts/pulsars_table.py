from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.paper_tables import pulsars_latex, pulsars_table
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv, write_latex

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    table = pulsars_table(read_pulsars(snakemake.input[0]), snakemake.params.sigma)
    write_csv(table, snakemake.output.csv)
    write_latex(*pulsars_latex(table), snakemake.output.tex)
