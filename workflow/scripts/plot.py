from importlib import import_module
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.text.tables import read_csv
from kalman_pta.plots.style import journal_style, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    draw = import_module(f"kalman_pta.plots.{snakemake.params.figure}").draw
    with journal_style():
        save(draw(*map(read_csv, snakemake.input)), *snakemake.output)
