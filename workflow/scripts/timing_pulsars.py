from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.timing import positions_table
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(positions_table(read_array(snakemake.input)), snakemake.output[0])
