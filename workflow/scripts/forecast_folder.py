import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.physics.source import Source
from kalman_pta.planning.forecast import forecast
from kalman_pta.reports.forecast import write_forecast

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    options = snakemake.params.section | snakemake.params.settings
    table, sources = options.pop("pulsar_table"), options.pop("sources")
    found = forecast(
        read_array(snakemake.input),
        pulsars=read_pulsars(table) if table else (),
        sources=[Source(**each) for each in sources],
        cores=snakemake.threads,
        progress=progress,
        **options,
    )
    write_forecast(found, Path(snakemake.output[0]).parent, force=True)
    print(found.verdict, file=sys.stderr)
