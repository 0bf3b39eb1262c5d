"""The Bayes factor and the upper limit on h0, in bins of frequency.

Each bin is a search of its own, by importance sampling, so that bins with none of the overall
posterior are as accurate as the rest.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from kalman_pta.inference.scout import find_peaks, target_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.importance import Weighted, sample_until

_WANTED = 1500  # effective samples
_FEWEST_EFFECTIVE = 300


def spectrum(tabulation: Tabulation, priors: Priors, bins: int, seed: int) -> pd.DataFrame:
    """One row for each of `bins` equal steps in ln Ω."""
    edges = np.geomspace(*priors.omega, bins + 1)
    serial = replace(tabulation.unfocused(), cores=1)

    def one(index: int) -> dict[str, float]:
        cube = serial.signal.cube(
            replace(priors, omega=(edges[index], edges[index + 1])), serial.duration
        )
        return _search_bin(serial, cube, stream(seed, "spectrum", index))

    return pd.DataFrame(spread(one, range(bins), tabulation.cores))


def _search_bin(tabulation: Tabulation, cube: Cube, rng: np.random.Generator) -> dict[str, float]:
    target = target_of(tabulation, cube)

    def strain(points: FloatArray) -> FloatArray:
        return cube.sources(points)[:, tabulation.signal.parameters.index("h0")]

    def uniform_in_strain(points: FloatArray) -> FloatArray:
        return target(points) + np.log(strain(points))

    for effort in (1, 3):
        proposal = initial_mixture(find_peaks(tabulation, cube, 20 * effort, rng), cube)
        proposal = adapt(target, proposal, cube, rng, effort)
        evidence = sample_until(target, proposal, _WANTED, 4 * effort, rng)
        proposal = adapt(uniform_in_strain, proposal, cube, rng, effort)
        limit = sample_until(uniform_in_strain, proposal, _WANTED, 4 * effort, rng)
        flagged = min(evidence.effective_size, limit.effective_size) < _FEWEST_EFFECTIVE
        if not flagged:
            break
    low, high = np.array(cube.priors.omega) / NANOHERTZ
    upper_limit = _quantile(limit, strain(limit.points), 0.95)
    return {
        "f_nhz": np.sqrt(low * high),
        "f_low_nhz": low,
        "f_high_nhz": high,
        "ln_bayes_factor": evidence.ln_mean,
        "ln_bayes_factor_error": evidence.ln_mean_error,
        "h0_upper_limit": upper_limit,
        "limited_by_prior": upper_limit > cube.priors.h0[1] / 2,
        "flagged": flagged,
    }


def _quantile(draws: Weighted, values: FloatArray, level: float) -> float:
    return float(np.quantile(values, level, weights=draws.shares, method="inverted_cdf"))
