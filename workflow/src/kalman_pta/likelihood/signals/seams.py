"""Summaries of angles that wrap round.

α and Φ0 have period 2π, and (ψ + π/2, Φ0 + π) is the same source as (ψ, Φ0). A posterior that
straddles one of these seams is moved into one piece before any quantile is taken or drawn.
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.source import ALPHA, PHI0, PSI

QUANTILES = {"lower": 0.05, "median": 0.5, "upper": 0.95}  # of every reported interval


def nearest(angles: FloatArray, centre: FloatArray | float, period: float) -> FloatArray:
    """The equivalent angles within half a period of `centre`."""
    return angles - period * np.floor((angles - centre) / period + 0.5)


def compact_centre(angles: FloatArray, period: float = 2 * np.pi) -> float:
    """The middle of the window that holds `angles` in one piece: the usual one, if it does."""
    centres = period * ((0.5 + np.arange(16) / 16) % 1)
    spreads = nearest(angles[:, None], centres, period).var(axis=0)
    if spreads[0] <= 1.25 * spreads.min():
        return period / 2
    return float(np.median(nearest(angles, centres[spreads.argmin()], period)) % period)


def around(sources: FloatArray, centre: FloatArray) -> FloatArray:
    """The same sources, with their angles as near as they can be to those of `centre`."""
    moved = sources.copy()
    moved[..., ALPHA] = nearest(sources[..., ALPHA], centre[ALPHA], 2 * np.pi)
    moved[..., PSI] = nearest(sources[..., PSI], centre[PSI], np.pi / 2)
    phase = sources[..., PHI0] + 2 * (moved[..., PSI] - sources[..., PSI])
    moved[..., PHI0] = nearest(phase, centre[PHI0], 2 * np.pi)
    return moved


def centre_of(sources: FloatArray) -> FloatArray:
    """The centre for `around` that keeps a posterior in one piece. It uses the samples alone."""
    centre = np.zeros(sources.shape[1])
    centre[ALPHA] = compact_centre(sources[:, ALPHA])
    centre[PSI] = compact_centre(sources[:, PSI], np.pi / 2)
    centre[PHI0] = compact_centre(around(sources, centre)[:, PHI0] % (2 * np.pi))
    return centre
