"""The Bayes factor of a part of the prior, and the upper limit on one parameter within it.

Each part is a search of its own, by importance sampling, so that parts with none of the overall
posterior are as accurate as the rest. A background is the common process here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import MOST_AT_EDGE, ln_corrections
from kalman_pta.inference.scout import find_peaks
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.importance import BLOCK, Weighted, growing
from kalman_pta.sampling.patching import patched
from kalman_pta.sampling.space import LnDensity

LEVEL = 0.95  # of a limit
LOG_UNIFORM, UNIFORM = 0, 1  # priors, as powers that multiply the search's own
_WANTED = 1500  # effective samples
_FEWEST_EFFECTIVE = 300
_PRECISE, _MOST_BLOCKS = 0.04, 8  # the error of a limit, and the draws that may be spent on it
# Blocks of draws that give the wanted, from a proposal that needs no more adapting or patching.
_ADAPTED, _PATCHED = 0.4, 2
# A guide is corrected in slices of the limited parameter, which are thinnest around the limit.
_SLICES = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.92, 0.95, 0.975, 1])
SLICES = len(_SLICES) - 1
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
        factors = np.exp(ln_factors - ln_factors.max()).reshape(SLICES, -1)
        means, widths = factors.mean(axis=1) + 1e-300, np.diff(_SLICES)
        slices = np.searchsorted(_SLICES[1:-1], self.draws.shares.cumsum())
        ln_weights = self.draws.ln_weights + np.log(means)[slices] + ln_factors.max()
        error = math.sqrt(widths**2 @ factors.var(axis=1) / factors.shape[1]) / (widths @ means)
        draws = replace(self.draws, ln_weights=ln_weights)
        return replace(self, draws=draws, error=math.hypot(self.error, error))

    @property
    def limit(self) -> float:
        return self._quantile(LEVEL)

    @property
    def limit_error(self) -> float:
        """Its standard error, as a share of it, from that of the posterior's mass beyond it."""
        error = np.linalg.norm(self.draws.shares * ((self.draws.points <= self.limit) - LEVEL))
        low, high = (self._quantile(np.clip(LEVEL + step * error, 0, 1)) for step in (-2, 2))
        return math.log(high / low) / 4

    @property
    def doubtful(self) -> bool:
        few = self.draws.effective_size < _FEWEST_EFFECTIVE
        return few or self.error > _LARGEST_ERROR or self.at_edge

    def _quantile(self, level: float) -> float:
        shares = self.draws.shares
        return float(np.quantile(self.draws.points, level, weights=shares, method="inverted_cdf"))


def searched(
    problem: Problem,
    parts: Sequence[Cube],
    limited: str,
    seed: int,
    wanted: int = _WANTED,
    powers: Sequence[int] = (LOG_UNIFORM, UNIFORM),
    progress: Progress = silent,
    stage: str = "",
) -> list[list[Part]]:
    """Each part, under the search's prior times each of these `powers` of the `limited` one."""
    column = problem.surrogate.exact.signal.parameters.index(limited)
    pending = dict(enumerate(parts))
    found: dict[int, list[Part]] = {}

    def search_pending(problem: Problem) -> dict[int, list[Part]]:
        exact, surrogate = problem.surrogate.exact, problem.surrogate.unfocused()
        surrogate = surrogate.on_one_core() if len(pending) > 1 else surrogate
        tick, rough = counter(progress, stage, len(pending)), surrogate.rough()

        def one(index: int) -> list[Part]:
            narrow, rng = Problem(surrogate, pending[index]), stream(seed, "spectrum", index)
            own = _search_part(narrow, rough, column, wanted, powers, rng)
            tick()
            return own

        flat = [each for own in spread(one, pending, exact.cores) for each in own]
        flat = corrected(flat, problem, stream(seed, "spectrum levels"), progress)
        return {index: flat[len(powers) * n :][: len(powers)] for n, index in enumerate(pending)}

    for attempt in (1, 2):
        found |= search_pending(problem)
        pending = {n: part for n, part in pending.items() if any(x.at_edge for x in found[n])}
        if not pending or attempt == 2:
            break
        # A source in these parts would leave a background that the whole's guide did not need.
        probes = [each.probes for index in pending for each in found[index] if each.at_edge]
        problem, stage = problem.sharpened(np.concatenate(probes))[0], f"{stage}: some again"
    return list(found.values())


def corrected(
    parts: Sequence[Part], problem: Problem, rng: np.random.Generator, progress: Progress = silent
) -> list[Part]:
    """With the exact likelihood, if they were drawn from a guide."""
    if not isinstance(guide := problem.surrogate, Guide):
        return list(parts)
    # All parts go together, since most of the cost is for each level of the background.
    probes = np.concatenate([each.probes for each in parts])
    factors, nodes = ln_corrections(guide, probes, rng.random(len(probes)), progress)
    split = zip(parts, np.split(factors, len(parts)), np.split(nodes, len(parts)), strict=True)
    return [replace(each.corrected(own), at_edge=at_edge(guide, at)) for each, own, at in split]


def tilted(problem: Problem, column: int, power: int) -> LnDensity:
    """The posterior, under a prior that is multiplied by this power of one parameter."""
    if power == LOG_UNIFORM:
        return problem
    return lambda points: problem(points) + power * np.log(problem.sources(points)[:, column])


def _search_part(
    problem: Problem,
    rough: Surrogate,
    column: int,
    wanted: int,
    powers: Sequence[int],
    rng: np.random.Generator,
) -> list[Part]:
    """The first proposal is shaped on the `rough` likelihood. No weight is ever taken from that."""
    needed = wanted / BLOCK  # the efficiency at which one block would do
    for effort, model in ((1, replace(problem, surrogate=rough)), (3, problem)):
        proposal, found = initial_mixture(find_peaks(model, 20 * effort, rng), model), []
        for power in powers:
            likeness, target = tilted(model, column, power), tilted(problem, column, power)
            proposal = adapt(likeness, proposal, model, rng, effort, effort * needed / _ADAPTED)
            first = None
            if problem.surrogate.exact.signal.ridged:
                enough = effort * needed / _PATCHED
                proposal, first = patched(target, proposal, problem, rng, effort, enough)
            for draws in islice(growing(target, proposal, rng, first), effort * _MOST_BLOCKS):
                part = Part.of(draws, problem, column)
                precise = power == LOG_UNIFORM or part.limit_error < _PRECISE
                if precise and draws.effective_size >= wanted:
                    break
            found.append(part)
        if not any(each.doubtful for each in found):
            break
    return found


def at_edge(guide: Guide, nodes: IntArray) -> bool:
    """Of probes that come slice by slice, as many to each."""
    each = len(nodes) // SLICES
    return guide.survey.at_edge(nodes, np.repeat(np.diff(_SLICES), each) / each) > MOST_AT_EDGE
