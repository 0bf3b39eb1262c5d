"""The Bayes factor of a part of the prior, and the upper limit on one parameter within it.

Each part is a search of its own, by importance sampling, so that parts with none of the overall
posterior are as accurate as the rest. A background is the common process here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import ln_corrections
from kalman_pta.inference.scout import find_peaks
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.limits.part import FEWEST_EFFECTIVE, Part, at_edge
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.importance import BLOCK, Weighted, first_worth, growing
from kalman_pta.sampling.patching import patched
from kalman_pta.sampling.space import LnDensity

PRECISE = 0.04  # the error that is good enough for a limit, as a share of it
LOG_UNIFORM, UNIFORM = 0, 1  # priors, as powers that multiply the search's own
_WANTED = 1500  # effective samples
# With fewer, a part could fail once it is corrected, which is too late to try again.
_SAFE = 1.25 * FEWEST_EFFECTIVE
_USUAL_BLOCKS = 4
_TAIL, _SOFTNESS = 9.0, 0.15  # the extra weight beyond a limit, and that step's width in its log
# Blocks of draws that give the wanted, from a proposal that needs no more adapting or patching.
_ADAPTED, _PATCHED = 0.4, 2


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


def ln_tail_weights(values: FloatArray, limits: FloatArray | float) -> FloatArray:
    """Added to a proposal's target, these send it beyond a limit as often as the limit needs."""
    return np.log1p(_TAIL * expit(np.log(values / limits) / _SOFTNESS))


def _search_part(
    problem: Problem,
    rough: Surrogate,
    column: int,
    wanted: int,
    powers: Sequence[int],
    rng: np.random.Generator,
) -> list[Part]:
    for effort, model in ((1, replace(problem, surrogate=rough)), (3, problem)):
        search = _Search(problem, model, column, wanted, effort, rng)
        found = [search.under(power) for power in powers]
        if not any(each.doubtful for each in found):
            break
    return found


class _Search:
    """Of one part. Its proposal is shaped on a `model`, from which no weight is ever taken."""

    def __init__(
        self,
        problem: Problem,
        model: Problem,
        column: int,
        wanted: int,
        effort: int,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.model, self.column, self.wanted = problem, model, column, wanted
        self.effort, self.rng = effort, rng
        self.proposal = initial_mixture(find_peaks(model, 20 * effort, rng), model)

    def under(self, power: int) -> Part:
        problem, column, first = self.problem, self.column, None
        likeness, target = tilted(self.model, column, power), tilted(problem, column, power)
        self._adapt(likeness)
        if problem.surrogate.exact.signal.ridged:
            settings = problem, self.rng, self.effort, self._efficiency(_PATCHED)
            self.proposal, first = patched(target, self.proposal, *settings)
        part = Part.of(first_worth(self.wanted, self._growing(target, first)), problem, column)
        if power == LOG_UNIFORM or part.limit_error < PRECISE:
            return part
        return self._refined(part.limit, likeness, target)

    def _refined(self, limit: float, likeness: LnDensity, target: LnDensity) -> Part:
        """Afresh, from a proposal that is aimed beyond this first `limit`."""
        problem, column = self.problem, self.column

        def with_tail(points: FloatArray) -> FloatArray:
            return likeness(points) + ln_tail_weights(problem.sources(points)[:, column], limit)

        self._adapt(with_tail)
        for draws in self._growing(target):
            part = Part.of(draws, problem, column)
            if draws.effective_size >= self.wanted and part.limit_error < PRECISE:
                break
        return part

    def _growing(self, target: LnDensity, first: Weighted | None = None) -> Iterator[Weighted]:
        """For the blocks that are allowed, and up to as many again while the sample is unsafe."""
        allowed, safe = self.effort * _USUAL_BLOCKS, min(self.wanted, _SAFE)
        for blocks, draws in enumerate(growing(target, self.proposal, self.rng, first), 1):
            yield draws
            if blocks >= (allowed if draws.effective_size >= safe else 2 * allowed):
                return

    def _efficiency(self, blocks: float) -> float:
        return self.effort * self.wanted / (blocks * BLOCK)

    def _adapt(self, target: LnDensity) -> None:
        settings = self.model, self.rng, self.effort, self._efficiency(_ADAPTED)
        self.proposal = adapt(target, self.proposal, *settings)
