from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import explanations
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    scores = [read_stacked(paths) for _, paths in snakemake.input.items()]
    for table, path in zip(scores, snakemake.output.scores, strict=True):
        write_csv(table, path)
    write_csv(explanations(scores), snakemake.output.summary)
