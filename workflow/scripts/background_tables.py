from typing import TYPE_CHECKING

import pandas as pd

from kalman_pta.analysis.calibration import background_summary
from kalman_pta.experiments.job import job
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    arrays = pd.concat(map(read_csv, snakemake.input), ignore_index=True)
    write_csv(arrays, snakemake.output.arrays)
    write_csv(background_summary(arrays), snakemake.output.summary)
