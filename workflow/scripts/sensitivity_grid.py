from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.real_array import injection_grid
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    data, draws = read_array(snakemake.input.series), read_csv(snakemake.input.draws)
    write_csv(injection_grid(data, draws, snakemake.params.settings), snakemake.output[0])
