import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.real_array import fit_noise, noise_draws
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.stored.results import write_numbers
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data, settings = read_array(snakemake.input.series), snakemake.params.settings
    fit = fit_noise(data, settings, cores=snakemake.threads, progress=progress)
    write_numbers(fit, Path(snakemake.output.folder))
    write_csv(noise_draws(fit), snakemake.output.draws)
    print(fit.verdict)
    for flag in fit.flags:
        print(f"flagged: the fit of the noise: {flag}", file=sys.stderr)
