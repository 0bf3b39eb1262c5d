"""From the guide's posterior to the exact one.

A draw is a source from the guide's posterior, and a normal whose quantile picks the background's
level. Its weight is the exact likelihood over the guide's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact import CHUNK
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.likelihood.survey import Survey
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.sampling.bridge import Bridge, Bridged
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted

POOL = 20_000  # draws from the guide's posterior
BUDGET = 24_000  # calls of the exact likelihood, for each reweighting
MOST_AT_EDGE = 0.02  # of the posterior, beside a level of the background that was left out
_WANTED, _BRIEF, _FEWEST = 1500, 200, 100  # effective samples


@dataclass(frozen=True, eq=False)
class Reweighting:
    ln_factor: float  # of the new evidence over the old
    error: float
    effective_samples: float
    steps: int  # of annealing
    flags: tuple[str, ...]
    ln_masses: FloatArray  # a smooth, rough posterior of the background's nodes
    # Equally weighted draws from the new posterior:
    nodes: IntArray  # of the background's rule
    sources: FloatArray  # with no columns, if there is no source
    levels: FloatArray | None  # of each pulsar's unknowns, if they are not uniform
    ln_ratios: FloatArray  # the exact ln Λ at that node, under the common process

    @classmethod
    def of(
        cls,
        goal: str,
        crossed: Bridged,
        survey: Survey,
        nodes: IntArray,
        sources: FloatArray,
        ln_ratios: FloatArray,
        levels: FloatArray | None = None,
    ) -> "Reweighting":
        draws, flags = crossed.draws, []
        if not (effective := draws.effective_size) >= _FEWEST:
            flags.append(f"reweighting to {goal} has only {effective:.0f} effective samples")
        if survey.at_edge(nodes, np.full(len(nodes), 1 / len(nodes))) > MOST_AT_EDGE:
            flags.append(f"reweighting to {goal} calls for backgrounds that were left out")
        figures = draws.ln_mean, draws.ln_mean_error, effective, crossed.steps
        ln_masses = survey.ln_masses[:, -1]
        return cls(*figures, tuple(flags), ln_masses, nodes, sources, levels, ln_ratios)

    @property
    def diagnostics(self) -> dict[str, float]:
        names = ("ln_factor", "error", "effective_samples", "steps")
        return {name: getattr(self, name) for name in names}


class Ledger:
    """A costly value for each draw that a bridge weighed, to look up for those that it kept."""

    def __init__(self) -> None:
        self._values: dict[bytes, float] = {}

    def keep(self, points: FloatArray, normals: FloatArray, values: FloatArray) -> FloatArray:
        self._values.update(zip(self._keys(points, normals), values.tolist(), strict=True))
        return values

    def recall(self, points: FloatArray, normals: FloatArray) -> FloatArray:
        return np.array([self._values[key] for key in self._keys(points, normals)])

    @staticmethod
    def _keys(points: FloatArray, normals: FloatArray) -> list[bytes]:
        return [row.tobytes() for row in np.column_stack([points, normals[:, 0]])]


def to_exact(
    guide: Guide, problem: Problem, pool: Weighted, rng: np.random.Generator, brief: bool = False
) -> Reweighting:
    """The common process, with every node of every pulsar. A `brief` one takes fewer draws."""
    ledger = Ledger()

    def ln_ratio(points: FloatArray, normals: FloatArray) -> FloatArray:
        corrections, _ = ln_corrections(guide, problem.sources(points), ndtr(normals[:, 0]))
        return ledger.keep(points, normals, corrections)

    bridge = Bridge(ln_ratio, problem, pool.resample(POOL, rng), np.zeros(1))
    crossed = bridge.cross(_BRIEF if brief else _WANTED, BUDGET, rng)
    points, normals = crossed.resample(POSTERIOR_ROWS, rng)
    sources = problem.sources(points)
    nodes, approximate = guide.draw_levels(sources, ndtr(normals[:, 0]))
    ln_ratios = approximate + ledger.recall(points, normals)
    found = Reweighting.of("the exact likelihood", crossed, guide.survey, nodes, sources, ln_ratios)
    return replace(found, ln_masses=guide.ln_masses(sources[::10]))


def ln_corrections(
    guide: Guide, sources: FloatArray, levels: FloatArray, progress: Progress = silent
) -> tuple[FloatArray, IntArray]:
    """Each source's exact ln Λ less the guide's, at the background's node that its level picks."""
    nodes, approximate = guide.draw_levels(sources, levels)
    exact, chunks = np.empty(len(sources)), list(by_level(guide.survey.rule, nodes))
    tick = counter(progress, "correcting with the exact likelihood", len(chunks))
    for level, draws in chunks:
        exact[draws] = guide.exact(sources[draws], level)
        tick()
    return exact - approximate, nodes


def ln_likelihoods(guide: Guide, draws: Reweighting) -> FloatArray:
    """Each draw's ln Λ under the common process, against no source at any level."""
    nodes, places = np.unique(draws.nodes, return_inverse=True)
    ln_noise = np.array([guide.exact.ln_noise(guide.survey.rule.values(n)) for n in nodes])
    return draws.ln_ratios + ln_noise[places] - guide.survey.ln_evidences[0]


def by_level(rule: Rule, nodes: IntArray) -> Iterator[tuple[Level, IntArray]]:
    """Each level that draws of the background's nodes have, with a chunk of those draws."""
    for node in np.unique(nodes):
        draws = np.flatnonzero(nodes == node)
        for chunk in np.array_split(draws, math.ceil(len(draws) / CHUNK)):
            yield rule.values(node), chunk
