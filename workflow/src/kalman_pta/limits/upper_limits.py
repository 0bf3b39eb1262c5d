"""Each cell's Bayes factor and upper limit: one sample for all of them, and then its correction.

A cell that the sample serves poorly, as it does those beside a loud source, is searched by itself.
Each Bayes factor is against no source under a common process, as a correction's evidence is.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from kalman_pta.inference.find import find_peaks
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.correction import corrected
from kalman_pta.limits.estimate import Estimate
from kalman_pta.limits.sample import Sampled, sample
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture

PRECISION = 0.033  # the sample's error in a limit, as a share of it
_MAXIMA = 20  # of the scan, for a cell by itself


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
        found, at_edge = corrected(cells, sound, precision, rng), _at_edge(cells, sampled)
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
    one, rng = (
        Cells.one(problem, cells.limited, cells.with_evidence),
        stream(seed, "limit", n, effort),
    )
    start = initial_mixture(find_peaks(problem, effort * _MAXIMA, rng), problem)
    sampled = sample(one, Adaptation(start, problem, rng), precision, effort, rng)
    estimate = corrected(one, sampled, precision, rng)[0]
    tick()
    return estimate, _at_edge(one, sampled)


def _at_edge(cells: Cells, sampled: Mapping[int, Sampled]) -> list[FloatArray]:
    return [cells.problem.sources(x.points) for x in sampled.values() if x.estimate.at_edge]
