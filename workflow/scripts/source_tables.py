from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import source_tables
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    for name, table in source_tables(read_stacked(snakemake.input)).items():
        write_csv(table, snakemake.output[name])
