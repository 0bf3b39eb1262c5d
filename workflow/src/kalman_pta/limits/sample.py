"""One importance sample for all the cells of the prior.

Its target is the posterior, tilted so that every cell has the same weight, however little of the
posterior it holds. It grows in rounds. A cell leaves once its limit is precise, and the proposal is
adapted to those that are left.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from kalman_pta.limits.cells import Cells
from kalman_pta.limits.estimate import FEWEST_EFFECTIVE, Estimate, ln_tilt, tilt_of
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.sampling.adaptation import DRAWS, Adaptation
from kalman_pta.sampling.importance import BLOCK, Weighted, pareto_smoothed, systematic, weigh
from kalman_pta.sampling.mixture import Mixture

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 14
# Heavy-tailed weights converge slowly, so after these rounds each allows this much more variance.
_PATIENT_ROUNDS, _PATIENCE = 6, 1.35
# Above this Pareto shape, the proposal may yet find more beyond the limit, which no error shows.
_UNRELIABLE, _ROUNDS_IF_UNRELIABLE = 0.7, 8
_FEW = 64  # cells. With more, the unreliable ones would take too long to search by themselves
_GROWTH = 2.5  # of a cell's draws from round to round, in units of 1 / precision²
_ENOUGH = 0.7  # effective samples, in the same units
_LEEWAY = 1.6  # the shortfall that a cell may leave with, if it was expected to have none
_MOST_EFFORT = 4  # of the adaptation, which otherwise has one unit for two cells
_LN_NOTHING = 1e6  # as the log of a cell's total, which then leaves it no weight
_KEPT = 2000  # of a cell's draws, for the correction to start from
_AT_EDGE = 0.02  # the share of a cell's posterior that may lie beside a background left out


@dataclass(frozen=True, eq=False)
class Sampled:
    """One cell."""

    estimate: Estimate
    tilt: FloatArray
    points: FloatArray  # equally weighted under the tilt, in rising order of the limited parameter


def ln_tilts(cells: Cells, tilts: Mapping[int, FloatArray], points: FloatArray) -> FloatArray:
    """A cell that has no tilt gets no weight."""
    table = np.array([tilts.get(n, [_LN_NOTHING, _LN_NOTHING, 1]) for n in range(len(cells))])
    index = cells.index(points)
    return ln_tilt(cells.values(points), table[index]) - np.log(cells.shares)[index]


def sample(
    cells: Cells, adaptation: Adaptation, precision: float, effort: int, rng: np.random.Generator
) -> dict[int, Sampled]:
    """Until each limit's error is `precision` of it.

    A cell is left out if it gets no draws, or if it stays unreliable while it shares the proposal
    with a few others.
    """
    pending, shortfalls, total = np.ones(len(cells), dtype=bool), np.full(len(cells), np.inf), 0
    shapes = np.full(len(cells), np.inf)
    held: dict[int, Weighted] = {}  # with the limited parameter as the first coordinate
    found: dict[int, Sampled] = {}
    for step in range(1, _MOST_ROUNDS + 1):
        size = effort * min(math.ceil(pending.sum() / 2), _MOST_EFFORT)
        count = max(size * DRAWS, round(effort * step * pending.sum() * _GROWTH / precision**2))
        draws, tilts = _draws_in(cells, pending, adaptation.mixture, count, rng), {}
        # A draw counts in proportion to its round, since the proposal gets better.
        total += step * count
        for n, rows, values in cells.sorted(draws.points):
            own = Weighted(np.column_stack([values, draws.points[rows]]), draws.ln_weights[rows])
            own = own.times(math.log(step / cells.shares[n]))
            held[n] = own.joined(held[n]) if n in held else own
        for n in list(held):
            own = held[n].at(np.argsort(held[n].points[:, 0], kind="stable")).times(-np.log(total))
            own, shape = _smoothed(own)
            reliable, shapes[n] = max(shape, shapes[n]) < _UNRELIABLE, shape
            estimate = Estimate.of(own.points[:, 0], own.ln_weights)
            # To stop as soon as the error looks small would favour samples with no heavy draw
            # beyond the limit, and so low limits. So the round before decides.
            before, shortfalls[n] = shortfalls[n], _shortfall(estimate, precision)
            allowed = _PATIENCE ** max(step - _PATIENT_ROUNDS, 0)
            fewest = _FEWEST_ROUNDS if reliable else _ROUNDS_IF_UNRELIABLE
            due = step >= fewest and before < allowed * (step / (step - 1)) ** 2
            sound = (
                shortfalls[n] < _LEEWAY * allowed and estimate.effective_samples > FEWEST_EFFECTIVE
            )
            if not reliable and step >= _PATIENT_ROUNDS and 1 < len(cells) <= _FEW:
                pending[n] = False
                del held[n]
            elif (due and sound) or step == _MOST_ROUNDS:
                found[n], pending[n] = _finished(cells, estimate, own, rng), False
                del held[n]
            else:
                tilts[n] = tilt_of(own.points[:, 0], own.ln_weights)
        if not tilts:
            break
        tilted = draws.times(ln_tilts(cells, tilts, draws.points))
        adaptation.learn(partial(_ln_target, cells, tilts), tilted, size)
    return found


def _shortfall(estimate: Estimate, precision: float) -> float:
    """The factor by which a cell has too few draws."""
    return max(estimate.limit_error**2, _ENOUGH / estimate.effective_samples) / precision**2


def _smoothed(own: Weighted) -> tuple[Weighted, float]:
    ln_factors = ln_tilt(own.points[:, 0], tilt_of(own.points[:, 0], own.ln_weights))
    ln_weights, shape = pareto_smoothed(own.ln_weights + ln_factors)
    return Weighted(own.points, ln_weights - ln_factors), shape


def _ln_target(cells: Cells, tilts: Mapping[int, FloatArray], points: FloatArray) -> FloatArray:
    return cells.problem(points) + ln_tilts(cells, tilts, points)


def _draws_in(
    cells: Cells, chosen: BoolArray, proposal: Mixture, count: int, rng: np.random.Generator
) -> Weighted:
    """Those of so many draws that fall in the chosen cells."""
    parts = []
    for first in range(0, count, BLOCK):
        uniforms = rng.random((min(BLOCK, count - first), proposal.uniforms))
        points, valid = proposal.draw(uniforms)
        parts.append(weigh(cells.problem, proposal, uniforms[valid & chosen[cells.index(points)]]))
    return Weighted.joined(*parts)


def _finished(cells: Cells, estimate: Estimate, own: Weighted, rng: np.random.Generator) -> Sampled:
    values, points, problem = own.points[:, 0], own.points[:, 1:], cells.problem
    tilt, uniform = tilt_of(values, own.ln_weights), softmax(own.ln_weights + np.log(values))
    at_edge = problem.surrogate.at_edge(points[:, problem.cube.dimensions :], uniform) > _AT_EDGE
    rows = systematic(own.times(ln_tilt(values, tilt)).shares, _KEPT, rng)
    return Sampled(replace(estimate, at_edge=at_edge), tilt, points[rows])
