"""Each pulsar's noise under a Hellings-Downs background and no source, by Gibbs sampling.

Half of the background's power is in the pulsar terms, which are independent. So given the other
half, the Earth terms, the pulsars are independent again, with a common process of amplitude A / √2.
The chains draw the Earth terms and the noise in turn.
"""

import math

import numpy as np
from scipy.special import log_softmax, softmax

from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.numerics.arrays import FloatArray, IntArray


def common_posteriors(exact: Exact, level: Level) -> list[FloatArray]:
    """ln of each pulsar's posterior over its nodes, under the common process."""
    return [
        log_softmax(each.modes(level).ln_noise + np.log(each.rule.weights))
        for each in exact.algebras
    ]


def pick_nodes(exact: Exact, ln_masses: list[FloatArray], levels: FloatArray) -> IntArray:
    """Each pulsar's node at the quantiles `levels`. Both are indexed [draw, pulsar]."""
    parts = zip(ln_masses, exact.algebras, levels.T, strict=True)
    return np.column_stack([pick(np.atleast_2d(m), a.rule.strengths, u) for m, a, u in parts])


def correlated_posteriors(
    exact: Exact, level: Level, chains: int, sweeps: int, rng: np.random.Generator
) -> list[FloatArray]:
    """Each pulsar's posterior over its nodes, from the last two thirds of the sweeps."""
    algebras, half = exact.algebras, (level[0] / math.sqrt(2), level[1])
    ln_masses, sums = common_posteriors(exact, level), [np.zeros(1)] * len(algebras)
    for sweep in range(sweeps):
        nodes = pick_nodes(exact, ln_masses, rng.random((chains, len(algebras))))
        projected = Projected.of(exact, half, nodes)
        earth = projected.coefficients(2 * projected.correlations - np.eye(len(algebras)), rng)
        ln_masses = [
            each.ln_noise_given(half, earth[:, n]) + np.log(each.rule.weights)
            for n, each in enumerate(algebras)
        ]
        if 3 * sweep >= sweeps:
            sums = [
                s + softmax(m, axis=1).sum(axis=0) for s, m in zip(sums, ln_masses, strict=True)
            ]
    return [each / each.sum() for each in sums]
