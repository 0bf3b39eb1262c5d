"""The Bayes factor and the upper limit on h0, in bins of frequency."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.limits import searched
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.physics.inspiral import strain_times_distance
from kalman_pta.physics.units import NANOHERTZ

_QUOTED_MASS = 1e9  # solar masses, for which collaborations give a limit on the distance


def spectrum(problem: Problem, bins: int, seed: int) -> pd.DataFrame:
    """One row for each of `bins` equal steps in ln Ω."""
    priors, (parts, _) = problem.cube.priors, _parts(problem.cube, bins)
    found = searched(problem, parts, "h0", seed)
    evidences, uniform = zip(*found, strict=True)
    limits = np.array([each.limit for each in uniform])
    low, high = np.array([part.priors.omega for part in parts]).T / NANOHERTZ
    middle = np.sqrt(low * high)
    nearest = strain_times_distance(middle * NANOHERTZ, _QUOTED_MASS) / limits
    return pd.DataFrame(
        {
            "f_nhz": middle,
            "f_low_nhz": low,
            "f_high_nhz": high,
            "ln_bayes_factor": [each.draws.ln_mean for each in evidences],
            "ln_bayes_factor_error": [each.error for each in evidences],
            "h0_upper_limit": limits,
            "limited_by_prior": limits > priors.h0[1] / 2,
            "flagged": [any(each.doubtful for each in pair) for pair in found],
            "distance_lower_limit_mpc": nearest,
        }
    )


def spectrum_flags(fit: Fit, bins: pd.DataFrame | None) -> Iterator[str]:
    """The bins were searched afresh, so together they check the whole band's Bayes factor."""
    if bins is None:
        return
    total = logsumexp(bins["ln_bayes_factor"], b=_parts(fit.problem.cube, len(bins))[1])
    if not bins["flagged"].any() and abs(total - fit.ln_bayes_factor) > 0.3 + 1e-6 * abs(total):
        yield f"the frequency bins add up to ln B = {total:.2f}"


def _parts(cube: Cube, bins: int) -> tuple[list[Cube], list[float]]:
    """The bins, and their shares of the prior."""
    found = [cube.within(band) for band in pairwise(np.geomspace(*cube.priors.omega, bins + 1))]
    return [part for part, _ in found], [share for _, share in found]
