import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.reports.array import write_array_report

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    headline = write_array_report(list(map(Path, snakemake.input)), Path(snakemake.output[0]))
    print(f"{snakemake.output[0]}: {headline}", file=sys.stderr)
