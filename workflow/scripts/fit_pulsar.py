from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.noise_fitting.archive import read_pulsar_fits, write_pulsar_fit
from kalman_pta.noise_fitting.array import cached_fit, chosen_for
from kalman_pta.noise_fitting.options import checked_terms, terms_for
from kalman_pta.numerics.threads import serial_blas

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake), serial_blas():
    data, settings = read_array(snakemake.input.series), snakemake.params.settings
    fit = next(iter(read_pulsar_fits(snakemake.input.earlier)), None)
    for series in data and chosen_for(data, snakemake.wildcards.which):
        terms = terms_for(
            series.name, checked_terms(settings["noise_terms"]), snakemake.params.names
        )
        fit = fit or cached_fit(series, terms, settings["seed"])
    write_pulsar_fit(fit, snakemake.output[0])
