from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.experiments.real_array import injection_batch, null_batch
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data, draws = read_array(snakemake.input.series), read_csv(snakemake.input.draws)
    batch = snakemake.params.settings, batch_indices(snakemake.wildcards.batch), progress
    if grid := snakemake.input.get("grid"):
        rows = injection_batch(data, draws, read_csv(grid), *batch)
    else:
        rows = null_batch(data, draws, *batch)
    write_csv(rows, snakemake.output[0])
