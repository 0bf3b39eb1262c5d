from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.detection.search import search
from kalman_pta.experiments.synthetic import data_set
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.plots.search_folder import write_result

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    which, settings = snakemake.wildcards, snakemake.params.settings
    pulsars = read_pulsars(snakemake.input.pulsars)
    data = data_set(snakemake.params.data, pulsars, which.experiment, int(which.number)).data
    result = search(data, **settings | {"priors": priors_of(settings["priors"])}, cores=1)
    write_result(result, snakemake.output[0])
    print(result.verdict)
