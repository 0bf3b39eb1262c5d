from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.illustrations import likelihood_planes, tracking
from kalman_pta.experiments.synthetic import simulation
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    plan = simulation(snakemake.params.settings, read_pulsars(snakemake.input[0]), "loud", 0)
    table = tracking(plan) if snakemake.wildcards.figure == "tracking" else likelihood_planes(plan)
    write_csv(table, snakemake.output[0])
