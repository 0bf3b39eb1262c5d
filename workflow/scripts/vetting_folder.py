import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.text.tables import read_csv
from kalman_pta.reports.vetting import write_vetting
from kalman_pta.vetting.vet import gathered

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    rows = {Path(path).stem: read_csv(path) for path in snakemake.input.tasks}
    vetting = gathered(read_result(Path(snakemake.input.search).parent), rows)
    write_vetting(vetting, Path(snakemake.output[0]).parent, force=True)
    print(vetting.verdict, file=sys.stderr)
