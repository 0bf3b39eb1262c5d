"""Count each ordering of the sources once.

They have one prior, so every ordering of them is the same model, and a joint fit covers one alone.
Each point therefore counts with its *share*: the product of the members' Λ in its own ordering,
over the sum of that product in all. Shares add up to one, whether the sources are loud, faint or
alike. If there are more members than sources, the shares also say which member is missing.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from kalman_pta.inference.fit import Fit
from kalman_pta.numerics.arrays import FloatArray


def as_members(members: Sequence[Fit], points: FloatArray) -> FloatArray:
    """Each member's ln Λ for each source, indexed [point, member, source]."""
    each_source = points.reshape(-1, members[0].problem.cube.dimensions)
    found = [each.problem.typical(each_source).reshape(len(points), -1) for each in members]
    return np.stack(found, axis=1)


def ln_orderings(ln_ratios: FloatArray) -> FloatArray:
    """ln of each point's share as the first members, times the number of its orderings."""
    ln_total = logsumexp(list(_by_members(ln_ratios).values()), axis=0)
    return math.lgamma(ln_ratios.shape[2] + 1) + np.trace(ln_ratios, axis1=1, axis2=2) - ln_total


def missing(ln_ratios: FloatArray) -> FloatArray:
    """With one source fewer than members, the share in which each is absent: [point, member]."""
    sums, everyone = _by_members(ln_ratios), frozenset(range(ln_ratios.shape[1]))
    return softmax(np.column_stack([sums[everyone - {k}] for k in sorted(everyone)]), axis=1)


def _by_members(ln_ratios: FloatArray) -> dict[frozenset[int], FloatArray]:
    """For each set of members, ln of the sum over the ways to give them a source each."""
    count, members, sources = ln_ratios.shape
    sums: dict[frozenset[int], FloatArray] = {frozenset(): np.zeros(count)}
    for source in range(sources):
        longer: dict[frozenset[int], FloatArray] = {}
        for taken, ln_sum in sums.items():
            for member in sorted(set(range(members)) - taken):
                key, ln_term = taken | {member}, ln_sum + ln_ratios[:, member, source]
                longer[key] = np.logaddexp(longer.get(key, -np.inf), ln_term)
        sums = longer
    return sums
