from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import background_summary
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    arrays = read_stacked(snakemake.input)
    write_csv(arrays, snakemake.output.arrays)
    write_csv(background_summary(arrays), snakemake.output.summary)
