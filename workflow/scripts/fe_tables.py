from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.detection.fe_map import fe_tables
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    search = read_result(Path(snakemake.input.search).parent)
    spectrum, pixels = fe_tables(read_array(snakemake.input.series), search, snakemake.threads)
    write_csv(spectrum, snakemake.output.spectrum)
    write_csv(pixels, snakemake.output.pixels)
