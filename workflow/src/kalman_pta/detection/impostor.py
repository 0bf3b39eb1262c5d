"""Whether a background, which the search did not model, could have made its detection."""

import numpy as np
from scipy.special import logsumexp

from kalman_pta.inference.fit import Fit
from kalman_pta.likelihood.exact import Exact, few_of
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background
from kalman_pta.likelihood.noise.settings import BACKGROUND_HARMONICS
from kalman_pta.likelihood.noise_grid import background_grid
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.solvers import OnGrid
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress

_MARGIN = 2.5  # of the noise grid, which then misses a few per cent of an evidence


def may_be_background(fit: Fit, progress: Progress) -> bool:
    """Unless a common process fits ten times worse than the source, and gains nothing beside it."""
    if fit.ln_bayes_factor < DECISIVE:
        return False
    progress("asking whether a background could explain the source")
    old, sources = fit.problem.surrogate.exact, few_of(fit.sources)
    compressed = [each.fine for each in old.pulsars if isinstance(each, OnGrid)]
    if len(compressed) < len(old.pulsars):
        return True
    models, priors = [each.model for each in old.pulsars], fit.problem.cube.priors
    exact = Exact.build(models, priors, old.signal, BACKGROUND_HARMONICS, old.cores, compressed)
    ln_noise, ln_ratios = exact.ln_noise(NO_BACKGROUND), exact(sources)

    def score(background: Background) -> FloatArray:
        change = logsumexp(exact(sources, background) - ln_ratios, b=1 / len(sources))
        return exact.ln_noise(background) - ln_noise + np.array([0, change])

    instead, beside = background_grid(exact, score, _MARGIN).ln_evidences
    return not (instead < fit.ln_bayes_factor - DECISIVE and beside < 0)
