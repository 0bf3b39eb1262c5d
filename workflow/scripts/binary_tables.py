from typing import TYPE_CHECKING

import pandas as pd

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import by_mass, pp_curves, side_by_side
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    scores = {
        model: pd.concat(map(read_csv, paths), ignore_index=True)
        for model, paths in snakemake.input.items()
    }
    for table, path in zip(scores.values(), snakemake.output.scores, strict=True):
        write_csv(table, path)
    write_csv(side_by_side(pp_curves, scores, "model"), snakemake.output.curves)
    write_csv(by_mass(scores), snakemake.output.by_mass)
