from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.experiments.synthetic import data_set
from kalman_pta.io.stored.batches import write_data_sets
from kalman_pta.io.text.pulsar_table import read_pulsars

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    pulsars = read_pulsars(snakemake.input.pulsars)
    sets = [
        data_set(snakemake.params.settings, pulsars, snakemake.wildcards.experiment, index)
        for index in batch_indices(snakemake.wildcards.batch)
    ]
    write_data_sets(sets, snakemake.output[0])
