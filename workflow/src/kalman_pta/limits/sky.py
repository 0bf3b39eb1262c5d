"""The upper limit on h0 in each pixel of the sky, within one bin of frequency."""

import numpy as np
import pandas as pd

from kalman_pta.inference.find import find
from kalman_pta.inference.problem import Problem
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.frequencies import limited_by_prior
from kalman_pta.limits.upper_limits import estimates
from kalman_pta.numerics.healpix import pixel_count, positions
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture

_PRECISION = 0.04  # of a limit. A map has so many that each may be a little rougher


def sky_limits(problem: Problem, nside: int, seed: int) -> pd.DataFrame:
    """A row for each pixel, in ring order, under a prior that is uniform in h0."""
    rng, cube, count = stream(seed, "sky"), problem.cube, pixel_count(nside)
    problem, peaks = find(problem, rng)
    cells = Cells.pixels(problem.for_limits(), nside)
    found = estimates(
        cells, Adaptation(initial_mixture(peaks, problem), problem, rng), seed, _PRECISION
    )
    limits = np.array([each.limit for each in found])
    low, high = np.array(cube.priors.omega) / NANOHERTZ
    alpha, delta = positions(np.arange(count), nside)
    return pd.DataFrame(
        {
            "f_low_nhz": low,
            "f_high_nhz": high,
            "pixel": np.arange(count),
            "ra_deg": np.degrees(alpha),
            "dec_deg": np.degrees(delta),
            "h0_upper_limit": limits,
            "h0_upper_limit_error": limits * [each.limit_error for each in found],
            "limited_by_prior": limited_by_prior(limits, cube),
            "flagged": [each.doubtful for each in found],
        }
    )
