from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.scores import flagged
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(
        flagged({Path(path).stem: read_csv(path) for path in snakemake.input}), snakemake.output[0]
    )
