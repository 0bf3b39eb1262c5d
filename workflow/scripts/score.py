from typing import TYPE_CHECKING

import pandas as pd

from kalman_pta.experiments.job import job
from kalman_pta.analysis.scores import scores
from kalman_pta.io.stored.fits import read_fits
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    batches = (read_fits([path]) for path in snakemake.input)
    write_csv(pd.concat(map(scores, batches)), snakemake.output[0])
