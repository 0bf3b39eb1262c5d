from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.reduction import compress_pulsar
from kalman_pta.io.stored.reductions import read_series, write_compressed

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    stored, settings = read_series(snakemake.input[0]), snakemake.params.settings
    write_compressed(stored and compress_pulsar(*stored, settings), snakemake.output[0])
