from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array, write_array
from kalman_pta.noise_fitting.archive import read_pulsar_fits
from kalman_pta.noise_fitting.array import applied

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    data, fits = read_array(snakemake.input.series), read_pulsar_fits(snakemake.input.fits)
    write_array(applied(data, fits), snakemake.output)
