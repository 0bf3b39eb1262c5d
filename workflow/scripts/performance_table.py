from typing import TYPE_CHECKING

from kalman_pta.benchmark.growth import growth
from kalman_pta.experiments.job import job
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(growth(), snakemake.output[0])
