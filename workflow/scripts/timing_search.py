import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.plan import priors_of
from kalman_pta.inference.search import search
from kalman_pta.io.stored.reductions import read_pulsar_table, read_series
from kalman_pta.io.stored.results import write_numbers

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    result = search(
        [read_series(path)[0] for path in snakemake.input.series],
        **settings | {"priors": priors_of(settings["priors"])},
        cores=snakemake.threads,
        progress=print,
        _tables=[read_pulsar_table(path) for path in snakemake.input.tables],
    )
    write_numbers(result, Path(snakemake.output.summary).parent)
    print(result.verdict, file=sys.stderr)
