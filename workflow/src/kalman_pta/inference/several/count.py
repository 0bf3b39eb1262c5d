"""How many sources there are: one more is added for as long as it reaches B ≥ 10."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kalman_pta.inference.correct import BUDGET, imprecision
from kalman_pta.inference.fit import Fit, fit
from kalman_pta.inference.posterior import Solution
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.several.beside import Known, beside
from kalman_pta.inference.several.together import Joint, Together
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.sampling.importance import POSTERIOR_ROWS, systematic

# Each count's ln B aims at a correction's usual precision within the short budget, and then at this
# within the long one, which two loud sources within a cycle of each other can need.
PRECISION, _SHORT_BUDGET, _LONG_BUDGET = 0.1, BUDGET // 4, 2 * BUDGET
_CLEAR = 1.0  # below B = 10 in ln B, from where a count needs only the second
_PROMISING = 1.0  # a new member's ln B, from which its source may change the others
_EASY = 3  # steps of tempering. More mean that the members are far from the joint posterior
_HARD = 0.03  # effective particles for each call of the exact likelihood
_ATTEMPTS, _SETTLED = 4, 3.0  # they are then fitted again, until ln B rises by less than this


class Evidence(NamedTuple):
    """Against no source under a common process."""

    ln_value: float
    error: float
    flags: tuple[str, ...] = ()

    @classmethod
    def of(cls, one: Fit) -> "Evidence":
        return cls(one.ln_alike + one.null_evidence[0], one.error_alike)


@dataclass(frozen=True, eq=False)
class Count:
    """A fit of so many sources."""

    members: Sequence[Fit]
    known: Sequence[Known]
    evidence: Evidence
    together: Together | None = None  # of two or more


def counts_of(
    first: Fit, solution: Solution, most: int, seed: int, progress: Progress
) -> tuple[list[Count], Evidence | None]:
    """Each count that is detected, from one, and the evidence for the next if it was tried."""
    found = [Count([first], Known.all_of(solution), Evidence.of(first))]
    while (number := len(found) + 1) <= most:
        progress(f"looking for source {number}")
        own_seed = derived_seed(seed, "count", number)
        more = _one_more(first.problem, found[-1], own_seed, progress)
        if more.evidence.ln_value - found[-1].evidence.ln_value < DECISIVE:
            return found, more.evidence
        found.append(more)
    return found, None


def _one_more(whole: Problem, fewer: Count, seed: int, progress: Progress) -> Count:
    rng, number = stream(seed, "joint"), len(fewer.members) + 1
    new, found = _member(whole, fewer.known, seed)
    more = Count([*fewer.members, new], [*fewer.known, found], fewer.evidence)
    if new.ln_bayes_factor >= _PROMISING:
        progress(f"fitting {number} sources, each beside the others")
        more = _refitted(whole, more, range(number - 1), seed)
    elif fewer.together and fewer.together.efficiency < _HARD:
        # A fit afresh would be as hard, and its error could make a false source.
        ratio = Joint.of(whole, more.members, (), rng).over(fewer.together, PRECISION, rng)
        if ratio.ln_mean_error < 2 * PRECISION and ratio.ln_mean < DECISIVE:
            ln_value, error, _ = fewer.evidence
            gain = Evidence(ln_value + ratio.ln_mean, math.hypot(error, ratio.ln_mean_error))
            return replace(more, evidence=gain._replace(flags=_flags_of(new, number)))

    progress(f"fitting {number} sources together")
    together, before = Joint.of(whole, more.members, (), rng).begun(rng), -math.inf
    for attempt in range(1, _ATTEMPTS):
        if together.correction.particles.steps <= _EASY or together.ln_evidence < before + _SETTLED:
            break
        progress("fitting each again, as they pull on each other")
        before, more = together.ln_evidence, replace(more, known=_known(together, rng))
        more = _refitted(whole, more, range(number), derived_seed(seed, attempt))
        together = Joint.of(whole, more.members, (), rng).begun(rng)
    if together.ln_evidence > fewer.evidence.ln_value + DECISIVE - _CLEAR:
        together = together.until(imprecision, _SHORT_BUDGET, rng)
    together = together.until(partial(imprecision, precision=PRECISION), _LONG_BUDGET, rng)
    flags = [flag for each in more.members for flag in _flags_of(each, number)]
    flags += together.correction.flags(f"for {number} sources")
    evidence = Evidence(together.ln_evidence, together.error, tuple(dict.fromkeys(flags)))
    return Count(more.members, _known(together, rng), evidence, together)


def _member(whole: Problem, others: Sequence[Known], seed: int) -> tuple[Fit, Known]:
    found = fit(beside(whole, others), seed, None, precision=PRECISION)
    return found, Known.all_of(found.solution(seed))[0]


def _refitted(whole: Problem, count: Count, places: range, seed: int) -> Count:
    """These members in turn, each beside the others as they then are."""
    members, known = list(count.members), list(count.known)
    for k in places:
        members[k], known[k] = _member(whole, known[:k] + known[k + 1 :], derived_seed(seed, k))
    return replace(count, members=members, known=known)


def _known(together: Together, rng: np.random.Generator) -> list[Known]:
    rows = systematic(together.correction.particles.shares, POSTERIOR_ROWS, rng)
    posterior = together.posterior(rows, rng)
    return Known.all_of(posterior.with_pulsars(together.joint.model.exact, 0))


def _flags_of(member: Fit, number: int) -> tuple[str, ...]:
    """A joint fit starts from its sample, and makes its own correction."""
    return tuple(f"for one of {number} sources, {flag}" for flag in member.sample.flags)
