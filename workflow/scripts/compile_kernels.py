from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.warm_up import warm_up

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    warm_up(snakemake.params.models, snakemake.params.background)
