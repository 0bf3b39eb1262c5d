from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.arrays import compared, listed_arrays
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    arrays = listed_arrays(settings["arrays"], settings["psrcat_db"])
    for name, table in compared(arrays, settings).items():
        write_csv(table, snakemake.output[name])
