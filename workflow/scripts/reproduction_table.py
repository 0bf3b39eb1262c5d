from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.reproduction import reproduction
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    tables = {name: read_csv(path) for name, path in snakemake.input.items()}
    write_csv(reproduction(tables), snakemake.output[0])
