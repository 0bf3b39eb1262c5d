"""Correct the cells' estimates, from the approximate likelihood to the exact model.

A few particles are enough where the two are alike. Correlations can halve a limit at the lowest
frequencies, so a cell that needs more begins again, tilted towards the limit that it has found.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from kalman_pta.inference.correct import LN_APPROXIMATE_WEIGHT, correct
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.estimate import Estimate, ln_tilt, tilt_of
from kalman_pta.limits.sample import Sampled, ln_tilts
from kalman_pta.sampling.importance import Weighted, systematic
from kalman_pta.sampling.smc import Particles

# For each cell, in units of 1 / precision²: the first particles, the second, and the most calls.
_FIRST, _SECOND, _MOST_CALLS = 0.1, 0.3, 2.0
_FEW_CELLS = 3  # fewer cells get the particles of this many
# The error that a correction may add to a limit, in units of the precision. Correlations scatter
# the weights, so that the lower figure would make a search five times as long.
_OF_COMMON, _OF_OTHERS = 0.7, 1.5
_OF_EVIDENCE = 0.08  # the error that a correction may add to ln B
_WORST = 1.5  # times the error that the cells may have on average, that any one may have


def corrected(
    cells: Cells, sampled: Mapping[int, Sampled], precision: float, rng: np.random.Generator
) -> dict[int, Estimate]:
    """A cell that is left with no particles has no estimate."""
    if cells.problem.surrogate.is_exact or not sampled:
        return {n: each.estimate for n, each in sampled.items()}
    found = _followed(cells, sampled, precision, (_FIRST, 0.0), rng)
    again = {
        n: _tilted_to(each.limit, cells, sampled[n], rng)
        for n, each in found.items()
        if _shortfall(cells, sampled[n].estimate, each, precision) > 1
    }
    return found | (
        _followed(cells, again, precision, (_SECOND, _MOST_CALLS), rng) if again else {}
    )


def _followed(
    cells: Cells,
    sampled: Mapping[int, Sampled],
    precision: float,
    efforts: tuple[float, float],
    rng: np.random.Generator,
) -> dict[int, Estimate]:
    tilt = partial(ln_tilts, cells, {n: each.tilt for n, each in sampled.items()})

    def exact(particles: Particles, ln_start: float) -> dict[int, Estimate]:
        ln_plain, found = ln_start - math.log(len(particles.points)) - tilt(particles.points), {}
        for n, rows, values in cells.sorted(particles.points):
            if n not in sampled:
                continue
            plain = ln_plain[rows] - math.log(cells.shares[n])
            approximate = plain + particles.figures[rows, LN_APPROXIMATE_WEIGHT]
            unmoved = approximate if particles.steps == 1 else None
            weighted = plain + particles.ln_weights[rows]
            after = Estimate.of(values, weighted, particles.ancestors[rows], unmoved)
            before = None if unmoved is None else Estimate.of(values, unmoved)
            after = after if cells.with_evidence else replace(after, ln_bayes_factor_error=0.0)
            found[n] = sampled[n].estimate.corrected(after, before)
        return found

    def shortfall(particles: Particles) -> float:
        found = exact(particles, 0.0)  # no error depends on the evidence
        each = [_shortfall(cells, sampled[n].estimate, found[n], precision) for n in found]
        return float(max(np.mean(each), np.max(each) / _WORST**2))

    points = np.vstack([each.points for each in sampled.values()])
    count, budget = (round(x * max(len(sampled), _FEW_CELLS) / precision**2) for x in efforts)
    start = Weighted(points, np.zeros(len(points)))
    ln_total = math.log(len(sampled))  # under its tilt, each cell's approximate evidence is one
    ln_peak = max(each.estimate.ln_bayes_factor for each in sampled.values())
    settings = shortfall, rng, tilt, count, budget, ln_peak
    found = correct(cells.problem, lambda _: start, ln_total, *settings)
    return exact(found.particles, found.ln_start)


def _shortfall(cells: Cells, before: Estimate, after: Estimate, precision: float) -> float:
    """The factor by which a cell has too few particles."""
    of_limit = after.limit_error**2 - before.limit_error**2
    of_evidence = after.ln_bayes_factor_error**2 - before.ln_bayes_factor_error**2
    allowed = max(before.limit_error, precision) * (
        _OF_COMMON if cells.problem.is_common else _OF_OTHERS
    )
    return max(of_limit / allowed**2, of_evidence / _OF_EVIDENCE**2)


def _tilted_to(limit: float, cells: Cells, old: Sampled, rng: np.random.Generator) -> Sampled:
    values = cells.values(old.points)
    ln_weights = -ln_tilt(values, old.tilt) - math.log(len(values))
    tilt = tilt_of(values, ln_weights, limit)
    rows = systematic(np.exp(ln_weights + ln_tilt(values, tilt)), len(values), rng)
    return replace(old, tilt=tilt, points=old.points[rows])
