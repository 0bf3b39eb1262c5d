"""Each cell's Bayes factor and upper limit: one sample for all of them, and then its correction.

A cell that the sample serves poorly, as it does those beside a loud source, is searched by itself.
Each Bayes factor is against no source under a common process, as a correction's evidence is.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from kalman_pta.inference.correct import LN_APPROXIMATE_WEIGHT, correct
from kalman_pta.inference.find import find_peaks
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.estimate import Estimate
from kalman_pta.limits.sample import Sampled, ln_tilts, sample
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.smc import Particles

PRECISION = 0.033  # the sample's error in a limit, as a share of it
_OF_CORRECTION = 0.7  # times that. Together they make 4%
_OF_EVIDENCE = 0.07  # the error that a correction may add to ln B
_MAXIMA = 20  # of the scan, for a cell by itself
_PARTICLES, _MOST_CALLS = 0.1, 2.0  # for each cell, in units of 1 / precision²
_FEW_CELLS = 3  # fewer cells get the particles of this many


def estimates(
    cells: Cells,
    adaptation: Adaptation | None,
    seed: int,
    precision: float = PRECISION,
    progress: Progress = silent,
) -> list[Estimate]:
    """`adaptation` has the proposal for all the cells. With none, each is searched by itself."""
    found: dict[int, Estimate] = {}
    surrogate, at_edge = cells.problem.surrogate, []
    if adaptation:
        sampled = sample(cells, adaptation, precision, 1, rng := stream(seed, "limits"))
        sound = {n: each for n, each in sampled.items() if not each.estimate.doubtful}
        found, at_edge = _corrected(cells, sound, precision, rng), _at_edge(cells, sampled)
    for effort in (1, 2):
        if not (rest := [n for n in range(len(cells)) if n not in found or found[n].doubtful]):
            break
        if at_edge:
            # A source in these cells takes part of the background, so weaker ones are needed.
            surrogate = surrogate.sharpened(np.vstack(at_edge))[0]
        each = surrogate.on_one_core() if len(rest) > 1 else surrogate
        tick = counter(progress, f"searching {len(rest)} of them one at a time", len(rest))
        work = partial(_by_itself, cells, each, precision, effort, seed, tick)
        answers = spread(work, rest, surrogate.exact.cores)
        found |= {n: estimate for n, (estimate, _) in zip(rest, answers, strict=True)}
        at_edge = [sources for _, some in answers for sources in some]
    return [found[n] for n in range(len(cells))]


def _by_itself(
    cells: Cells,
    surrogate: Surrogate,
    precision: float,
    effort: int,
    seed: int,
    tick: Callable[[], None],
    n: int,
) -> tuple[Estimate, list[FloatArray]]:
    """Find, sample and correct in cell n. Also gives any of its sources that are at the edge."""
    problem = Problem(surrogate, cells.cubes[n], cells.problem.background)
    one, rng = Cells.one(problem, cells.limited), stream(seed, "limit", n, effort)
    start = initial_mixture(find_peaks(problem, effort * _MAXIMA, rng), problem)
    sampled = sample(one, Adaptation(start, problem, rng), precision, effort, rng)
    estimate = _corrected(one, sampled, precision, rng)[0]
    tick()
    return estimate, _at_edge(one, sampled)


def _at_edge(cells: Cells, sampled: Mapping[int, Sampled]) -> list[FloatArray]:
    return [cells.problem.sources(x.points) for x in sampled.values() if x.estimate.at_edge]


def _corrected(
    cells: Cells, sampled: Mapping[int, Sampled], precision: float, rng: np.random.Generator
) -> dict[int, Estimate]:
    """A cell that is left with no particles has no estimate."""
    if cells.problem.surrogate.is_exact or not sampled:
        return {n: each.estimate for n, each in sampled.items()}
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
            found[n] = sampled[n].estimate.corrected(after, before)
        return found

    def shortfall(particles: Particles) -> float:
        # An error does not depend on the evidence that the particles started from.
        found = exact(particles, 0.0)
        return max(_shortfall(sampled[n].estimate, found[n], precision) for n in found)

    points = np.vstack([each.points for each in sampled.values()])
    size = max(len(sampled), _FEW_CELLS) / precision**2
    counts = round(_PARTICLES * size), round(_MOST_CALLS * size)
    start = Weighted(points, np.zeros(len(points)))
    ln_peak = max(each.estimate.ln_bayes_factor for each in sampled.values())
    ln_total = math.log(len(sampled))  # under its tilt, each cell's approximate evidence is one
    found = correct(
        cells.problem, lambda _: start, ln_total, shortfall, rng, tilt, *counts, ln_peak
    )
    return exact(found.particles, found.ln_start)


def _shortfall(before: Estimate, after: Estimate, precision: float) -> float:
    """The factor by which a cell has too few particles."""
    of_limit = after.limit_error**2 - before.limit_error**2
    of_evidence = after.ln_bayes_factor_error**2 - before.ln_bayes_factor_error**2
    allowed = _OF_CORRECTION * max(before.limit_error, precision)
    return max(of_limit / allowed**2, of_evidence / _OF_EVIDENCE**2)
