"""The Nyquist limit of evenly spaced data."""

import math
from collections.abc import Sequence

import numpy as np

from kalman_pta.physics.observations import Series
from kalman_pta.physics.units import DAY


def lattice_step(data: Sequence[Series]) -> float:
    """Δt in days, if every pulsar's epochs lie on a lattice of that step. Otherwise zero."""
    steps = np.concatenate([np.diff(np.unique(series.mjd)) for series in data])
    multiples = steps / steps.min()
    even = steps.min() >= 0.1 and np.abs(multiples - np.rint(multiples)).max() < 1e-3
    return float(steps.min()) if even else 0.0


def nyquist_limit(step_days: float) -> float:
    """π / Δt in rad/s."""
    return math.pi / (step_days * DAY) if step_days else math.inf


def past_nyquist(omega: float, step_days: float) -> str:
    """A warning if a prior reaches past the limit, and otherwise nothing."""
    if omega <= nyquist_limit(step_days):
        return ""
    return (
        "the prior on omega passes the Nyquist limit of these evenly spaced data, "
        f"{nyquist_limit(step_days):.3g} rad/s, so a source can have an exact alias"
    )
