"""The Bayes factor and the upper limit on h0, in bins of frequency and at single frequencies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.inference.correct import correct_without_source
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.limits.blind_spots import overlap
from kalman_pta.limits.cells import Cells, bins_of
from kalman_pta.limits.estimate import Estimate
from kalman_pta.limits.upper_limits import estimates
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.inspiral import strain_times_distance
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture

_QUOTED_MASS = 1e9  # solar masses, for which collaborations give a limit on the distance
# Above this ln B the search has dropped the lesser peaks, so each bin is searched by itself.
_QUIET = 4.0


def frequency_limits(
    fit: Fit,
    bins: int,
    singles: int,
    blind: Sequence[Bounds],
    seed: int,
    progress: Progress,
    taken_out: Sequence[tuple[float, Problem]] = (),
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """In so many bins, and at single frequencies. `blind` are the array's blind spots.

    Sources may have been `taken_out` of the fit's data. Each is its Ω and a problem that has it.
    """
    if not (bins or singles):
        return None, None
    problem, rng, in_bins, at_singles = fit.problem.for_limits(), stream(seed, "bins"), None, None
    start = initial_mixture(fit.peaks, problem)
    adaptation = Adaptation(start, problem, rng) if fit.sample.ln_bayes_factor < _QUIET else None
    if bins:
        progress(f"searching {bins} frequency bins")
        cells = Cells.bins(problem, bins)
        found = estimates(cells, adaptation, seed, progress=progress)
        in_bins = _bins(fit, cells, _put_back(fit, cells, found, taken_out, seed), blind)
        # By now the proposal serves the hardest bins alone, so the search's peaks go back in.
        adaptation = adaptation and Adaptation(start.blended(adaptation.mixture), problem, rng)
    if singles:
        omegas = _single_frequencies(problem.cube, singles, blind)
        progress(f"finding limits at {len(omegas)} single frequencies")
        cells = Cells.frequencies(problem, omegas)
        found = estimates(cells, adaptation, derived_seed(seed, "single"), progress=progress)
        columns = _limit_columns(
            _put_back(fit, cells, found, taken_out, seed), omegas, problem.cube
        )
        columns["blind_spot"] = overlap(omegas, omegas, blind)
        at_singles = pd.DataFrame({"f_nhz": omegas / NANOHERTZ, **columns})
    return in_bins, at_singles


def _put_back(
    fit: Fit,
    cells: Cells,
    found: list[Estimate],
    taken_out: Sequence[tuple[float, Problem]],
    seed: int,
) -> list[Estimate]:
    """A cell within a cycle of such a source is searched again, with the nearest in the data."""
    low, high = np.array([cube.priors.omega for cube in cells.cubes]).T
    gaps = [np.abs(omega - np.clip(omega, low, high)) for omega, _ in taken_out]
    nearest = np.argmin([*gaps, np.full(len(low), 2 * np.pi / fit.problem.cube.duration)], axis=0)
    for k, (_, problem) in enumerate(taken_out):
        near, rng = np.flatnonzero(nearest == k).tolist(), stream(seed, "put back", k)
        some = replace(cells, problem=problem.for_limits(), cubes=[cells.cubes[n] for n in near])
        shift = 0.0
        if fit.without_source and cells.with_evidence:
            shift = fit.null_evidence[0] - correct_without_source(problem, rng).ln_evidence
        for n, each in zip(near, estimates(some, None, derived_seed(seed, k)), strict=True):
            found[n] = replace(each, ln_bayes_factor=each.ln_bayes_factor + shift)
    return found


def _bins(
    fit: Fit, cells: Cells, found: Sequence[Estimate], blind: Sequence[Bounds]
) -> pd.DataFrame:
    ln_null, null_error = fit.null_evidence
    low, high = np.array([cube.priors.omega for cube in cells.cubes]).T
    return pd.DataFrame(
        {
            "f_nhz": np.sqrt(low * high) / NANOHERTZ,
            "f_low_nhz": low / NANOHERTZ,
            "f_high_nhz": high / NANOHERTZ,
            "ln_bayes_factor": [each.ln_bayes_factor - ln_null for each in found],
            "ln_bayes_factor_error": np.hypot([x.ln_bayes_factor_error for x in found], null_error),
            **_limit_columns(found, np.sqrt(low * high), cells.problem.cube),
            "blind_spot": overlap(low, high, blind),
        }
    )


def _single_frequencies(cube: Cube, count: int, blind: Sequence[Bounds]) -> FloatArray:
    """The middles of `count` bins, and in and on both sides of each narrow blind spot."""
    (lowest, highest), aside = cube.priors.omega, np.pi / cube.duration
    around = [(a - aside, (a + b) / 2, b + aside) for a, b in blind if lowest < a]
    return np.union1d(middles(cube, count), np.ravel(around).clip(lowest, highest))


def _limit_columns(found: Sequence[Estimate], omegas: FloatArray, cube: Cube) -> dict[str, object]:
    limits = np.array([each.limit for each in found])
    return {
        "h0_upper_limit": limits,
        "limited_by_prior": limited_by_prior(limits, cube),
        "flagged": [each.doubtful for each in found],
        "distance_lower_limit_mpc": distance_limits(omegas, limits),
        "h0_upper_limit_error": limits * [each.limit_error for each in found],
    }


def distance_limits(omegas: FloatArray, limits: FloatArray) -> FloatArray:
    """The luminosity distances, in Mpc, at which a binary of the quoted mass has these strains."""
    return strain_times_distance(omegas, _QUOTED_MASS) / limits


def limited_by_prior(limits: FloatArray, cube: Cube) -> BoolArray:
    return limits > cube.priors.h0[1] / 2


def spectrum_flags(fit: Fit, bins: pd.DataFrame | None) -> Iterator[str]:
    """The bins have a sample of their own, so together they check the whole band's Bayes factor."""
    if bins is None:
        return
    sound = ~bins["flagged"].to_numpy()
    total = logsumexp(bins["ln_bayes_factor"], b=sound * bins_of(fit.problem.cube, len(bins))[1])
    excess, allowed = total - fit.ln_alike, 0.3 + 1e-6 * abs(total)
    # Without their flagged ones, the bins may fall short of the whole but cannot pass it.
    if excess > allowed or (sound.all() and excess < -allowed):
        yield f"the frequency bins add up to ln B = {total:.2f}"


def middles(cube: Cube, bins: int) -> FloatArray:
    """Of the bins, in Ω."""
    return np.geomspace(*cube.priors.omega, 2 * bins + 1)[1::2].clip(*cube.priors.omega)
