import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.noise_fitting.archive import read_pulsar_fits
from kalman_pta.noise_fitting.result import NoiseFit
from kalman_pta.reports.noise import write_noise_fit

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    data, fits = read_array(snakemake.input.series), read_pulsar_fits(snakemake.input.fits)
    fit = NoiseFit.of(data, fits, **snakemake.params.settings)
    write_noise_fit(fit, Path(snakemake.output[0]).parent, force=True)
    print(fit.verdict, file=sys.stderr)
