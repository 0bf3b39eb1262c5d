from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.illustrations import residuals
from kalman_pta.io.text.tables import write_csv
from kalman_pta.io.timing.residuals import read_residuals

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    path = settings["real_residuals"]
    real = read_residuals(path, settings["clock_dir"]) if path else None
    write_csv(residuals(settings["seed"], real), snakemake.output[0])
