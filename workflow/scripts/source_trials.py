from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.experiments.sources import sources_batch
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    pulsars = read_pulsars(snakemake.input.pulsars)
    batch = batch_indices(snakemake.wildcards.batch), snakemake.threads
    write_csv(sources_batch(snakemake.params.settings, pulsars, *batch), snakemake.output[0])
