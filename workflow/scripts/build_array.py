from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import evenly_chosen
from kalman_pta.io.text.catalogue import catalogue_pulsars, read_names
from kalman_pta.io.text.pulsar_table import read_pulsars, write_pulsars

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    if snakemake.params.from_catalogue:
        names, *database = snakemake.input
        pulsars = catalogue_pulsars(read_names(names), *database)
    else:
        pulsars = read_pulsars(snakemake.input[0], radians=snakemake.params.radians)
    write_pulsars(evenly_chosen(pulsars, snakemake.params["pulsar_count"]), snakemake.output[0])
