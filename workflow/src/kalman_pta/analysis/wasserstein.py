"""Wasserstein distances between the posteriors of noise realisations (paper, appendix D)."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from kalman_pta.io.stored.fits import Fits
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.seams import around
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.source import PARAMETERS

SHOWN = 100  # realisations in the matrices and the overlaid corner plots
COMPARED = 2000  # the most realisations whose pairs go into the medians


def pairwise_w1(samples: FloatArray) -> FloatArray:
    """W1 = ∫ |F⁻¹ - G⁻¹| between all rows, in the order of `numpy.triu_indices`."""
    return pdist(np.sort(samples, axis=1), "cityblock") / samples.shape[1]


def distances(fits: Fits) -> pd.DataFrame:
    """A row for each pair. Angles are cut opposite the truth, so that no seam adds to W1."""
    samples = around(fits.posteriors, fits.truths[0])
    first, second = np.triu_indices(len(samples), 1)
    columns = {name: pairwise_w1(samples[:, :, index]) for index, name in enumerate(PARAMETERS)}
    return pd.DataFrame({"first": first, "second": second, **columns})


def medians(pairs: pd.DataFrame, truth: FloatArray, priors: Priors) -> pd.DataFrame:
    widths = [
        np.ptp(priors.omega),
        2 * np.pi,
        np.pi,
        np.pi / 2,
        2 * np.pi,
        np.ptp(priors.h0),
        np.pi,
    ]
    w1 = pairs[list(PARAMETERS)].median()
    table = {
        "injected": truth,
        "w1_median": w1,
        "percent_of_injected": 100 * w1 / np.abs(truth),
        "percent_of_prior": 100 * w1 / widths,
        "pairs": len(pairs),
    }
    return pd.DataFrame(table).rename_axis("parameter").reset_index()


def shown(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["second"] < SHOWN]


def correlations(pairs: pd.DataFrame) -> pd.DataFrame:
    """Pearson's coefficient between the parameters' distances."""
    return pairs[list(PARAMETERS)].corr().rename_axis("parameter").reset_index()
