import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.timing import configured_search
from kalman_pta.io.stored.reductions import read_array, read_compressed, write_array
from kalman_pta.io.stored.results import staged, write_numbers
from kalman_pta.size_limits import MAX_SOURCES

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data = read_array(snakemake.input.series)
    paths = zip(data, snakemake.input.compressed, strict=False)  # spare files come last
    result = configured_search(
        data,
        snakemake.params.settings,
        cores=snakemake.threads,
        progress=progress,
        _compressed={series.name: read_compressed(path) for series, path in paths},
    )
    # This also removes the tables and figures that only an earlier config's search had.
    folder = Path(snakemake.output.summary).parent
    with staged(
        folder, force=True, tables=("correlations", "limits"), sources=MAX_SOURCES
    ) as draft:
        write_numbers(result, draft)
    if refitted := snakemake.output.refitted:
        write_array(result._toas, refitted)
    print(result.verdict, file=sys.stderr)
