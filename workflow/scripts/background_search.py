from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.background import background_batch
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    pulsars, indices = (
        read_pulsars(snakemake.input.pulsars),
        batch_indices(snakemake.wildcards.batch),
    )
    rows = background_batch(snakemake.params.settings, pulsars, indices, snakemake.threads)
    write_csv(rows, snakemake.output[0])
