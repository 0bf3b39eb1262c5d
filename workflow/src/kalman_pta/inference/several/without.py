"""Each source's evidence against the model without it, in which the others are fitted afresh.

The evidence for one source fewer is a sum over which is missing: see `orderings`. Its own posterior
gives the larger parts of that sum, and each small one has a joint fit of its own. Sources within
one cycle of each other are a *group*. They can stand in for each other, so their parts are pooled.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import logsumexp

from kalman_pta.inference.correct import BUDGET, imprecision
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.several.count import PRECISION, Count, Evidence
from kalman_pta.inference.several.orderings import as_members, missing
from kalman_pta.inference.several.together import Joint
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling.importance import POSTERIOR_ROWS

_LARGE = 0.1  # the part of a sum that draws from the whole can measure
_MISSED = 0.3  # in ln B, by which the parts may exceed their sum by chance
_ROUGH = 20  # effective particles, below which an evidence may be far too low
_BUDGET = BUDGET // 6


def groups_of(count: Count, duration: float) -> list[list[int]]:
    omegas = np.array([each.omega for each in count.known])
    order = np.argsort(omegas)
    gaps = np.flatnonzero(np.diff(omegas[order]) * duration > 2 * np.pi)
    return [sorted(each.tolist()) for each in np.split(order, gaps + 1)]


def without_each(
    whole: Problem, fewer: Count, count: Count, seed: int
) -> tuple[list[Evidence], Evidence]:
    """For each member, flagged if it is rough, and then the evidence for one fewer as their sum.

    That rises if its own fit had missed a peak, as it can where correlations favour one.
    """
    rng, found = stream(seed, "without"), dict[int, Evidence]()
    if fewer.together:
        points = fewer.together.correction.particles.resample(POSTERIOR_ROWS, rng)
    else:
        points = whole.cube.points(fewer.members[0].sources)
    shares = missing(as_members(count.members, points)).mean(axis=0)
    groups = groups_of(count, whole.cube.duration)
    for group in groups:
        if (share := shares[group].sum()) >= _LARGE:
            scatter = math.sqrt(max(1 / share - 1, 0) / 100)
            ln_value, error, _ = fewer.evidence
            part = Evidence(ln_value + math.log(share), math.hypot(error, scatter))
        else:
            part = _pooled([_without(whole, count, k, rng) for k in group])
        found |= dict.fromkeys(group, part)
    total = _pooled([found[group[0]] for group in groups])._replace(flags=fewer.evidence.flags)
    missed = total.ln_value > fewer.evidence.ln_value + _MISSED
    return [found[k] for k in sorted(found)], total if missed else fewer.evidence


def _without(whole: Problem, count: Count, k: int, rng: np.random.Generator) -> Evidence:
    others = [*count.members[:k], *count.members[k + 1 :]]
    found = Joint.of(whole, others, [count.members[k]], rng).begun(rng)
    found = found.until(partial(imprecision, precision=PRECISION), _BUDGET, rng)
    rough = found.correction.particles.effective_families < _ROUGH
    return Evidence(found.ln_evidence, found.error, ("rough",) * rough)


def _pooled(parts: Sequence[Evidence]) -> Evidence:
    ln_total = float(logsumexp([each.ln_value for each in parts]))
    return max(parts)._replace(ln_value=ln_total)
