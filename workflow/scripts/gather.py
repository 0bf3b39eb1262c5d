from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(read_stacked(snakemake.input), snakemake.output[0])
