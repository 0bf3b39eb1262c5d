from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.text.tables import read_csv, write_csv
from kalman_pta.limits.volume import excluded_volume

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(excluded_volume(read_csv(snakemake.input[0])), snakemake.output[0])
