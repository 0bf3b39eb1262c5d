from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.experiments.spectrum import spectrum_batch
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    pulsars, which = read_pulsars(snakemake.input.pulsars), snakemake.wildcards
    batch = which.kind, batch_indices(which.batch), snakemake.threads
    write_csv(spectrum_batch(snakemake.params.settings, pulsars, *batch), snakemake.output[0])
