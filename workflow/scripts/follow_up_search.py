from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.synthetic import simulation
from kalman_pta.experiments.timing import configured_search
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.reports.search import write_result

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    which, settings = snakemake.wildcards, snakemake.params.settings
    pulsars = read_pulsars(snakemake.input.pulsars)
    plan = simulation(snakemake.params.data, pulsars, which.experiment, int(which.number))
    injected = [each.as_dict() for each in (plan.source, *plan.other_sources)]
    result = configured_search(plan.frequencies(), settings | {"injected": injected}, cores=1)
    write_result(result, snakemake.output[0])
    print(result.verdict)
