"""The Bayes factor of a part of the prior, and the upper limit on one parameter within it.

Each part is a search of its own, by importance sampling, so that parts with none of the overall
posterior are as accurate as the rest. A background is the common process here.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import MOST_AT_EDGE, ln_corrections
from kalman_pta.inference.scout import adapted, find_peaks
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.adaptation import initial_mixture
from kalman_pta.sampling.importance import Weighted, sample_until

LEVEL = 0.95  # of a limit
_WANTED = 1500  # effective samples
_FEWEST_EFFECTIVE = 300
# A guide is corrected in slices of the limited parameter, which are thinnest around the limit.
_SLICES = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.92, 0.95, 0.975, 1])
_PROBES = 32  # exact likelihoods in each slice
_LARGEST_ERROR = 0.1  # of that correction, in ln B


@dataclass(frozen=True, eq=False)
class Part:
    """The posterior within one part, under one prior."""

    draws: Weighted  # of the limited parameter alone, in order
    probes: FloatArray  # sources, at even steps through each slice
    error: float  # in the log of the evidence
    at_edge: bool = False  # of the levels of the background that a guide holds

    @classmethod
    def of(cls, draws: Weighted, problem: Problem, column: int) -> "Part":
        sources = problem.sources(draws.points)
        values = sources[:, column]
        order = np.argsort(values, kind="stable")
        steps = (np.arange(_PROBES) + 0.5) / _PROBES
        levels = (_SLICES[:-1, None] + np.outer(np.diff(_SLICES), steps)).ravel()
        probes = sources[order[np.searchsorted(draws.shares[order].cumsum(), levels)]]
        return cls(Weighted(values[order], draws.ln_weights[order]), probes, draws.ln_mean_error)

    def corrected(self, ln_factors: FloatArray) -> "Part":
        factors = np.exp(ln_factors - ln_factors.max()).reshape(-1, _PROBES)
        means, widths = factors.mean(axis=1) + 1e-300, np.diff(_SLICES)
        slices = np.searchsorted(_SLICES[1:-1], self.draws.shares.cumsum())
        ln_weights = self.draws.ln_weights + np.log(means)[slices] + ln_factors.max()
        error = math.sqrt(widths**2 @ factors.var(axis=1) / _PROBES) / (widths @ means)
        draws = replace(self.draws, ln_weights=ln_weights)
        return replace(self, draws=draws, error=math.hypot(self.error, error))

    @property
    def limit(self) -> float:
        shares = self.draws.shares
        return float(np.quantile(self.draws.points, LEVEL, weights=shares, method="inverted_cdf"))

    @property
    def doubtful(self) -> bool:
        few = self.draws.effective_size < _FEWEST_EFFECTIVE
        return few or self.error > _LARGEST_ERROR or self.at_edge


def searched(
    problem: Problem, parts: Sequence[Cube], limited: str, seed: int, wanted: int = _WANTED
) -> list[tuple[Part, Part]]:
    """Each part under the search's prior, and under one that is uniform in the `limited` one."""
    column, pending = (
        problem.surrogate.exact.signal.parameters.index(limited),
        dict(enumerate(parts)),
    )
    found: dict[int, tuple[Part, Part]] = {}
    for attempt in (1, 2):
        found |= _search_parts(problem, pending, column, seed, wanted)
        pending = {n: part for n, part in pending.items() if any(x.at_edge for x in found[n])}
        if not pending or attempt == 2:
            break
        # A source in these parts would leave a background that the whole's guide did not need.
        probes = [each.probes for index in pending for each in found[index] if each.at_edge]
        problem = problem.sharpened(np.concatenate(probes))[0]
    return list(found.values())


def _search_parts(
    problem: Problem, cubes: Mapping[int, Cube], column: int, seed: int, wanted: int
) -> dict[int, tuple[Part, Part]]:
    exact, surrogate, indices = problem.surrogate.exact, problem.surrogate.unfocused(), list(cubes)
    surrogate = surrogate.on_one_core() if len(cubes) > 1 else surrogate

    def one(index: int) -> list[Part]:
        narrow = Problem(surrogate, cubes[index])
        return _search_part(narrow, column, wanted, stream(seed, "spectrum", index))

    found = [each for pair in spread(one, indices, exact.cores) for each in pair]
    if isinstance(guide := problem.surrogate, Guide):
        # All parts go together, since most of the cost is for each level of the background.
        probes = np.concatenate([each.probes for each in found])
        levels = stream(seed, "spectrum levels").random(len(probes))
        factors, nodes = ln_corrections(guide, probes, levels)
        parts = zip(found, np.split(factors, len(found)), np.split(nodes, len(found)), strict=True)
        found = [
            replace(each.corrected(own), at_edge=_at_edge(guide, at)) for each, own, at in parts
        ]
    return {index: (found[2 * n], found[2 * n + 1]) for n, index in enumerate(indices)}


def _search_part(
    problem: Problem, column: int, wanted: int, rng: np.random.Generator
) -> list[Part]:
    def uniform(points: FloatArray) -> FloatArray:
        return problem(points) + np.log(problem.sources(points)[:, column])

    for effort in (1, 3):
        proposal, found = initial_mixture(find_peaks(problem, 20 * effort, rng), problem), []
        for target in (problem, uniform):
            proposal = adapted(target, proposal, problem, rng, effort)
            draws = sample_until(target, proposal, wanted, 4 * effort, rng)
            found.append(Part.of(draws, problem, column))
        if not any(each.doubtful for each in found):
            break
    return found


def _at_edge(guide: Guide, nodes: IntArray) -> bool:
    return (
        guide.survey.at_edge(nodes, np.repeat(np.diff(_SLICES), _PROBES) / _PROBES) > MOST_AT_EDGE
    )
