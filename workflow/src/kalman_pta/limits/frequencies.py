"""The Bayes factor and the upper limit on h0, in bins of frequency and at single frequencies."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.limits.blind_spots import overlap
from kalman_pta.limits.part import Part
from kalman_pta.limits.sample import UNIFORM, searched
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.physics.inspiral import strain_times_distance
from kalman_pta.physics.units import NANOHERTZ

_QUOTED_MASS = 1e9  # solar masses, for which collaborations give a limit on the distance


def spectrum(
    problem: Problem, bins: int, blind: Sequence[Bounds], seed: int, progress: Progress
) -> pd.DataFrame:
    """One row for each of `bins` equal steps in ln Ω. `blind` are the array's blind spots."""
    parts, stage = bins_of(problem.cube, bins)[0], f"searching {bins} frequency bins"
    stage += ", with the common process" if problem.surrogate.exact.common.harmonics else ""
    found = searched(problem, parts, "h0", seed, progress=progress, stage=stage)
    low, high = np.array([part.priors.omega for part in parts]).T
    return pd.DataFrame(
        {
            "f_nhz": np.sqrt(low * high) / NANOHERTZ,
            "f_low_nhz": low / NANOHERTZ,
            "f_high_nhz": high / NANOHERTZ,
            "ln_bayes_factor": [evidence.draws.ln_mean for evidence, _ in found],
            "ln_bayes_factor_error": [evidence.error for evidence, _ in found],
            **_limit_columns(found, np.sqrt(low * high), problem.cube),
            "blind_spot": overlap(low, high, blind),
        }
    )


def single_limits(
    problem: Problem, count: int, blind: Sequence[Bounds], seed: int, progress: Progress
) -> pd.DataFrame:
    """At the middles of `count` bins, and in and on both sides of each narrow blind spot."""
    cube = problem.cube
    (lowest, highest), aside = cube.priors.omega, np.pi / cube.duration
    around = [(a - aside, (a + b) / 2, b + aside) for a, b in blind if lowest < a]
    omegas = np.union1d(middles(cube, count), np.ravel(around).clip(lowest, highest))
    parts = [cube.within((omega, omega))[0] for omega in omegas]
    stage, seed = f"finding limits at {len(parts)} single frequencies", derived_seed(seed, "single")
    found = searched(problem, parts, "h0", seed, powers=[UNIFORM], progress=progress, stage=stage)
    columns = _limit_columns(found, omegas, cube) | {"blind_spot": overlap(omegas, omegas, blind)}
    return pd.DataFrame({"f_nhz": omegas / NANOHERTZ, **columns})


def _limit_columns(
    found: Sequence[Sequence[Part]], omegas: FloatArray, cube: Cube
) -> dict[str, object]:
    limits = np.array([parts[-1].limit for parts in found])
    return {
        "h0_upper_limit": limits,
        "limited_by_prior": limited_by_prior(limits, cube),
        "flagged": [any(each.doubtful for each in parts) for parts in found],
        "distance_lower_limit_mpc": strain_times_distance(omegas, _QUOTED_MASS) / limits,
        "h0_upper_limit_error": limits * [parts[-1].limit_error for parts in found],
    }


def limited_by_prior(limits: FloatArray, cube: Cube) -> BoolArray:
    return limits > cube.priors.h0[1] / 2


def spectrum_flags(fit: Fit, bins: pd.DataFrame | None) -> Iterator[str]:
    """The bins were searched afresh, so together they check the whole band's Bayes factor."""
    if bins is None:
        return
    sound = ~bins["flagged"].to_numpy()
    total = logsumexp(bins["ln_bayes_factor"], b=sound * bins_of(fit.problem.cube, len(bins))[1])
    excess, allowed = total - fit.ln_bayes_factor, 0.3 + 1e-6 * abs(fit.ln_bayes_factor)
    # Without their flagged ones, the bins may fall short of the whole but cannot pass it.
    if excess > allowed or (sound.all() and excess < -allowed):
        yield f"the frequency bins add up to ln B = {total:.2f}"


def middles(cube: Cube, bins: int) -> FloatArray:
    """Of the bins, in Ω."""
    return np.geomspace(*cube.priors.omega, 2 * bins + 1)[1::2].clip(*cube.priors.omega)


def bins_of(cube: Cube, bins: int) -> tuple[list[Cube], list[float]]:
    """The bins, and their shares of the prior."""
    found = [cube.within(band) for band in pairwise(np.geomspace(*cube.priors.omega, bins + 1))]
    return [part for part, _ in found], [share for _, share in found]
