from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.results import read_result
from kalman_pta.plots.style import journal_style, save
from kalman_pta.reports.search import FIGURES

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    result = read_result(Path(snakemake.output[0]).parent)
    with journal_style():
        save(FIGURES[snakemake.wildcards.figure](result), *snakemake.output)
