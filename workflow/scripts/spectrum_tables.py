from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import pp_curves, side_by_side
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    scores = {kind: read_stacked(paths) for kind, paths in snakemake.input.items()}
    for table, path in zip(scores.values(), snakemake.output.scores, strict=True):
        write_csv(table, path)
    write_csv(side_by_side(pp_curves, scores, "spectrum"), snakemake.output.curves)
