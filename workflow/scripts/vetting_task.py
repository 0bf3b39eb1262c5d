from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.text.tables import write_csv
from kalman_pta.vetting.case import Case
from kalman_pta.vetting.vet import check_vetting, run_task

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    check_vetting(data := read_array(snakemake.input.series))
    case = Case.of(data, read_result(Path(snakemake.input.search).parent), snakemake.threads)
    write_csv(run_task(case, snakemake.wildcards.task, progress), snakemake.output[0])
