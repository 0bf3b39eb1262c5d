import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.spectrum import configured_fit
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.reports.background import write_background_fit

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data, section = read_array(snakemake.input), snakemake.params.section
    options = snakemake.params.settings | {"cores": snakemake.threads, "progress": progress}
    fit = configured_fit(data, section, **options)
    write_background_fit(fit, Path(snakemake.output[0]).parent, force=True)
    print(fit.verdict, file=sys.stderr)
