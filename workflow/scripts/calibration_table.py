from typing import TYPE_CHECKING

import pandas as pd

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import bias, detected, pp_curves, side_by_side
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    statistic = {"pp": pp_curves, "bias": bias, "detection": detected}[
        snakemake.wildcards.statistic
    ]
    scores = {
        model: pd.concat(map(read_csv, paths), ignore_index=True)
        for model, paths in snakemake.input.items()
    }
    write_csv(side_by_side(statistic, scores, "model"), snakemake.output[0])
