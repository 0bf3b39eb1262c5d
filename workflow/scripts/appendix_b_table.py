from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.illustrations import gain, spectrum
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    seed, integrator = snakemake.params.seed, snakemake.params.integrator
    table = gain() if snakemake.wildcards.figure == "gain" else spectrum(seed, integrator)
    write_csv(table, snakemake.output[0])
