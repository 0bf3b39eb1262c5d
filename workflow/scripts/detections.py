from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.files import write_text
from kalman_pta.io.stored.results import read_result

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    search = read_result(Path(snakemake.input[0]).parent)
    write_text(f"{len(search.sources)}\n", snakemake.output[0])
