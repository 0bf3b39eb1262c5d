from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import batch_indices
from kalman_pta.experiments.timing import sky_batch
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data, bins = read_array(snakemake.input.series), batch_indices(snakemake.wildcards.batch)
    write_csv(sky_batch(data, snakemake.params.settings, bins, progress), snakemake.output[0])
