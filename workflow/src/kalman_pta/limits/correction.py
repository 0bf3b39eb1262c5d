"""Correct the cells' estimates, from the approximate likelihood to the exact model.

A few particles are enough where the two are alike, so a cell gets more only while it needs them.
Correlations can lower a limit by a third, and each round is tilted towards the limit so far.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kalman_pta.inference.correct import LN_APPROXIMATE_WEIGHT, correct
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.estimate import Estimate, ln_tilt, tilt_of
from kalman_pta.limits.sample import Sampled, ln_tilts
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.importance import Weighted, systematic

# For each cell, in units of 1 / precision²: the particles of each round, and the calls in all.
_ROUNDS, _MOST_CALLS = (0.1, 0.15, 0.25, 0.5, 1.0), 2.0
_FEW_CELLS = 3  # fewer cells get the first particles of this many
# The error that a correction may add to a limit, in units of the precision. Correlations scatter
# the weights, so that the lower figure would make a search five times as long.
_OF_COMMON, _OF_OTHERS = 0.7, 1.5
_OF_EVIDENCE = 0.09  # the error that ln B may have in the end


class _Round(NamedTuple):
    """One cell's particles. Their weights add up to its B."""

    values: FloatArray
    families: IntArray
    ln_weights: FloatArray
    ln_approximate: FloatArray  # the weights before the correction, or NaN if the particles moved


def corrected(
    cells: Cells, sampled: Mapping[int, Sampled], precision: float, rng: np.random.Generator
) -> dict[int, Estimate]:
    """A cell that is left with no particles has no estimate."""
    if cells.problem.surrogate.is_exact:
        return {n: each.estimate for n, each in sampled.items()}
    held: dict[int, list[_Round]] = {n: [] for n in sampled}
    pending, found, spent = dict(sampled), {}, 0.0
    for effort in _ROUNDS:
        if not pending or spent >= _MOST_CALLS:
            break
        count = round(effort * max(len(pending), 0 if spent else _FEW_CELLS) / precision**2)
        rounds, calls = _round(cells, pending, count, rng)
        spent += effort * calls / count
        for n, each in rounds.items():
            held[n].append(each)
            found[n] = _estimate(sampled[n].estimate, held[n], cells.with_evidence)
        pending = {
            n: _tilted_to(found[n].limit, cells, sampled[n], rng)
            for n in rounds
            if _is_short(cells, sampled[n].estimate, found[n], precision)
        }
    return found


def _round(
    cells: Cells, sampled: Mapping[int, Sampled], count: int, rng: np.random.Generator
) -> tuple[dict[int, _Round], int]:
    """Also gives the calls of the exact likelihood."""
    tilt = partial(ln_tilts, cells, {n: each.tilt for n, each in sampled.items()})
    points = np.vstack([each.points for each in sampled.values()])
    start = Weighted(points, np.zeros(len(points)))
    ln_total = math.log(len(sampled))  # under its tilt, each cell's approximate evidence is one
    ln_peak = max(each.estimate.ln_bayes_factor for each in sampled.values())
    correction = correct(
        cells.problem, lambda _: start, ln_total, lambda _: 0.0, rng, tilt, count, ln_peak
    )
    particles, found = correction.particles, {}
    ln_plain = correction.ln_start - math.log(count) - tilt(particles.points)
    before = particles.figures[:, LN_APPROXIMATE_WEIGHT] + (0 if particles.steps == 1 else np.nan)
    for n, rows, values in cells.sorted(particles.points):
        if n in sampled:
            plain, families = ln_plain[rows] - math.log(cells.shares[n]), particles.ancestors[rows]
            families = np.unique(families, return_inverse=True)[1]
            weights = plain + particles.ln_weights[rows], plain + before[rows]
            found[n] = _Round(values, families, *weights)
    return found, particles.calls


def _estimate(approximate: Estimate, rounds: Sequence[_Round], with_evidence: bool) -> Estimate:
    """Each round counts in proportion to its particles."""
    sizes = np.array([len(each.values) for each in rounds])
    values, families, ln_weights, ln_before = map(np.concatenate, zip(*rounds, strict=True))
    firsts = np.cumsum([0, *(each.families.max() + 1 for each in rounds[:-1])])
    order, ln_shares = np.argsort(values), np.repeat(np.log(sizes / sizes.sum()), sizes)
    values, families = values[order], (families + np.repeat(firsts, sizes))[order]
    ln_weights, ln_before = (ln_weights + ln_shares)[order], (ln_before + ln_shares)[order]
    unmoved = None if np.isnan(ln_before).any() else ln_before
    after = Estimate.of(values, ln_weights, families, unmoved)
    after = after if with_evidence else replace(after, ln_bayes_factor_error=0.0)
    return approximate.corrected(after, None if unmoved is None else Estimate.of(values, unmoved))


def _is_short(cells: Cells, before: Estimate, after: Estimate, precision: float) -> bool:
    allowed = max(before.limit_error, precision)
    allowed *= _OF_COMMON if cells.problem.is_common else _OF_OTHERS
    loose = after.limit_error > math.hypot(before.limit_error, allowed)
    return loose or after.ln_bayes_factor_error > _OF_EVIDENCE


def _tilted_to(limit: float, cells: Cells, old: Sampled, rng: np.random.Generator) -> Sampled:
    values = cells.values(old.points)
    ln_weights = -ln_tilt(values, old.tilt) - math.log(len(values))
    tilt = tilt_of(values, ln_weights, limit)
    rows = systematic(np.exp(ln_weights + ln_tilt(values, tilt)), len(values), rng)
    return replace(old, tilt=tilt, points=old.points[rows])
