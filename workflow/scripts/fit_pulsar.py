from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.noise_fitting.archive import write_pulsar_fit
from kalman_pta.noise_fitting.array import cached_fit, chosen_for
from kalman_pta.noise_fitting.options import checked_terms, terms_for
from kalman_pta.numerics.threads import serial_blas

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake), serial_blas():
    data, settings, fit = read_array(snakemake.input), snakemake.params.settings, None
    for series in data and chosen_for(data, snakemake.wildcards.which):
        terms = terms_for(
            series.name, checked_terms(settings["noise_terms"]), snakemake.params.names
        )
        fit = cached_fit(series, terms, settings["seed"])
    write_pulsar_fit(fit, snakemake.output[0])
