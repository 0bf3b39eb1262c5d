from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import priors_of
from kalman_pta.io.stored.reductions import read_series, write_pulsar_table
from kalman_pta.likelihood.tabulation import tabulate_pulsar

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    series, span = read_series(snakemake.input[0])
    write_pulsar_table(
        tabulate_pulsar(series, span, priors_of(snakemake.params.priors)), snakemake.output[0]
    )
