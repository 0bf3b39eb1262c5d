from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.sensitivity import sensitivity, upper_limits
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    injections, nulls = read_csv(snakemake.input.injections), read_csv(snakemake.input.nulls)
    write_csv(sensitivity(injections, nulls, snakemake.params.rate), snakemake.output.shares)
    observed = read_result(Path(snakemake.input.search).parent)
    write_csv(upper_limits(observed), snakemake.output.limits)
