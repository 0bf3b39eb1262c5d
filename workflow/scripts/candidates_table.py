from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.significance import with_trials
from kalman_pta.io.text.tables import read_csv, read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    paths = (Path(folder, "positions.csv") for folder in snakemake.input.folders)
    positions = {int(path.parent.name): read_csv(path) for path in paths if path.exists()}
    write_csv(with_trials(read_stacked(snakemake.input.rows), positions), snakemake.output[0])
