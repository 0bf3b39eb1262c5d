from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.scores import samples_table
from kalman_pta.analysis.wasserstein import SHOWN
from kalman_pta.io.stored.fits import read_fits
from kalman_pta.io.text.tables import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    fits = read_fits(snakemake.input, most=SHOWN)
    write_csv(samples_table(fits, rows=1000), snakemake.output.samples)
    if source := snakemake.output.get("source"):
        write_csv(fits.summary[:1], source)
