from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.results import read_result
from kalman_pta.reports.search import write_report

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    page = Path(snakemake.output[0])
    write_report(read_result(page.parent), list(map(Path, snakemake.input.figures)), page)
