from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.fitting import fit_batch
from kalman_pta.io.stored.batches import read_data_sets
from kalman_pta.io.stored.fits import write_fits
from kalman_pta.io.text.pulsar_table import read_pulsars

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    fits = fit_batch(
        read_data_sets(snakemake.input.data, read_pulsars(snakemake.input.pulsars)),
        snakemake.params.settings,
        snakemake.wildcards.model,
        snakemake.wildcards.experiment,
        Path(snakemake.output[0]),
        snakemake.threads,
        # Not a param, since changing it should rerun nothing.
        snakemake.config["checkpoint_seconds"],
    )
    write_fits(fits, snakemake.output[0])
