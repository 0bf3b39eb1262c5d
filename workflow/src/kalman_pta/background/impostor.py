"""Whether a background, which the search did not model, could have made its detection."""

import numpy as np
from scipy.special import logsumexp

from kalman_pta.inference.fit import Fit
from kalman_pta.likelihood.exact import Exact, few_of
from kalman_pta.likelihood.modes import NO_BACKGROUND, Level
from kalman_pta.likelihood.noise.settings import BACKGROUND_HARMONICS
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.solvers import OnGrid
from kalman_pta.likelihood.survey import survey_background
from kalman_pta.numerics.arrays import FloatArray

_MARGIN = 2.5  # of the survey, which then misses a few per cent of an evidence


def common_process_is_disfavoured(fit: Fit) -> bool:
    """True if it fits ten times worse than the source does, and gains nothing beside it."""
    old, sources = fit.problem.surrogate.exact, few_of(fit.sources)
    compressed = [each.fine for each in old.pulsars if isinstance(each, OnGrid)]
    if len(compressed) < len(old.pulsars):
        return False
    models, priors = [each.model for each in old.pulsars], fit.problem.cube.priors
    exact = Exact.build(models, priors, old.signal, BACKGROUND_HARMONICS, old.cores, compressed)
    ln_noise, ln_ratios = exact.ln_noise(NO_BACKGROUND), exact(sources)

    def score(level: Level) -> FloatArray:
        change = logsumexp(exact(sources, level) - ln_ratios, b=1 / len(sources))
        return exact.ln_noise(level) - ln_noise + np.array([0, change])

    instead, beside = survey_background(exact, score, _MARGIN).ln_evidences
    return bool(instead < fit.ln_bayes_factor - DECISIVE and beside < 0)
