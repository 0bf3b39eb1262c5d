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

    @classmethod
    def of(
        cls,
        goal: str,
        crossed: Bridged,
        survey: Survey,
        nodes: IntArray,
        sources: FloatArray,
        levels: FloatArray | None = None,
    ) -> "Reweighting":
        draws, flags = crossed.draws, []
        if not (effective := draws.effective_size) >= _FEWEST:
            flags.append(f"reweighting to {goal} has only {effective:.0f} effective samples")
        if survey.at_edge(nodes, np.full(len(nodes), 1 / len(nodes))) > MOST_AT_EDGE:
            flags.append(f"reweighting to {goal} calls for backgrounds that were left out")
        figures = draws.ln_mean, draws.ln_mean_error, effective, crossed.steps
        return cls(*figures, tuple(flags), survey.ln_masses[:, -1], nodes, sources, levels)

    @property
    def diagnostics(self) -> dict[str, float]:
        names = ("ln_factor", "error", "effective_samples", "steps")
        return {name: getattr(self, name) for name in names}


def to_exact(
    guide: Guide, problem: Problem, pool: Weighted, rng: np.random.Generator, brief: bool = False
) -> Reweighting:
    """The common process, with every node of every pulsar. A `brief` one is for ln B alone."""

    def ln_ratio(points: FloatArray, normals: FloatArray) -> FloatArray:
        return ln_corrections(guide, problem.sources(points), ndtr(normals[:, 0]))[0]

    bridge = Bridge(ln_ratio, problem, pool.resample(POOL, rng), np.zeros(1))
    crossed = bridge.cross(_BRIEF if brief else _WANTED, BUDGET, rng)
    points, normals = crossed.resample(POSTERIOR_ROWS, rng)
    sources = problem.sources(points)
    nodes = guide.draw_levels(sources, ndtr(normals[:, 0]))[0]
    found = Reweighting.of("the exact likelihood", crossed, guide.survey, nodes, sources)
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
    """Each draw's exact ln Λ under the common process, against no source at any level."""
    rows = np.column_stack([draws.sources, draws.nodes])
    _, firsts, repeats = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    found = np.empty(len(firsts))
    for level, chunk in by_level(guide.survey.rule, draws.nodes[firsts]):
        ln_level = guide.exact.ln_noise(level) - guide.survey.ln_evidences[0]
        found[chunk] = guide.exact(draws.sources[firsts[chunk]], level) + ln_level
    return found[repeats]


def by_level(rule: Rule, nodes: IntArray) -> Iterator[tuple[Level, IntArray]]:
    """Each level that draws of the background's nodes have, with a chunk of those draws."""
    for node in np.unique(nodes):
        draws = np.flatnonzero(nodes == node)
        for chunk in np.array_split(draws, math.ceil(len(draws) / CHUNK)):
            yield rule.values(node), chunk
