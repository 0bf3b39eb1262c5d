from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.illustrations import residuals
from kalman_pta.io.text.tables import write_csv
from kalman_pta.io.timing.residuals import read_residuals

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    real = (
        read_residuals(snakemake.input[0], snakemake.params.clock_dir) if snakemake.input else None
    )
    write_csv(residuals(snakemake.params.seed, real), snakemake.output[0])
