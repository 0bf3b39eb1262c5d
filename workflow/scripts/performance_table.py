from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.benchmark.growth import growth, standard_growth
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    # A child's peak memory starts at its parent's, so these go first.
    write_csv(standard_growth(), snakemake.output[1])
    write_csv(growth(), snakemake.output[0])
