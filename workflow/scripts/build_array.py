from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import evenly_chosen
from kalman_pta.io.text.catalogue import catalogue_pulsars, read_names
from kalman_pta.io.text.pulsar_table import read_pulsars, write_pulsars

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    if names := settings["pulsar_names"]:
        pulsars = catalogue_pulsars(read_names(names), settings["psrcat_db"])
    else:
        table = snakemake.input[0] if snakemake.input else settings["pulsar_table"]
        pulsars = read_pulsars(table, radians=settings["pulsar_table_radians"])
    write_pulsars(evenly_chosen(pulsars, settings["pulsar_count"]), snakemake.output[0])
