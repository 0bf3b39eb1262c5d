from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import side_by_side
from kalman_pta.analysis.scores import coverage
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    tables = {experiment: read_csv(path) for experiment, path in snakemake.input.items()}
    write_csv(side_by_side(coverage, tables, "experiment"), snakemake.output[0])
