from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.illustrations import sky
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write_csv(sky(read_pulsars(snakemake.input[0])), snakemake.output[0])
