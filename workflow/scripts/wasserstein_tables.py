from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis import wasserstein
from kalman_pta.io.stored.fits import read_fits
from kalman_pta.io.text.tables import write_csv
from kalman_pta.likelihood.priors import priors_of

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    fits = read_fits(snakemake.input, most=wasserstein.COMPARED)
    pairs, priors = wasserstein.distances(fits), priors_of(snakemake.params.priors)
    write_csv(wasserstein.medians(pairs, fits.truths[0], priors), snakemake.output.medians)
    write_csv(wasserstein.shown(pairs), snakemake.output.pairs)
    write_csv(wasserstein.correlations(wasserstein.shown(pairs)), snakemake.output.correlations)
