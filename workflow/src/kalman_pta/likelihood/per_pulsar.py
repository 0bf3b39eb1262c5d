"""The posteriors of what the search integrates out: each pulsar's σ and pulsar-term phase χ."""

import math

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.special import log_softmax, logsumexp

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.priors import Bounds, log_uniform
from kalman_pta.likelihood.ratio import Likelihood
from kalman_pta.numerics.arrays import FloatArray

_GRID = np.linspace(0, 1, 2001)  # shares of the way through the prior on ln σ


def node_posteriors(table: PulsarTable, likelihood: Likelihood, sources: FloatArray) -> FloatArray:
    """ln of each σ node's probability given each source, for a likelihood of this one pulsar."""
    return log_softmax(likelihood.by_row(sources)[:, : len(table.sigmas)], axis=1)


def sigma_quantiles(
    table: PulsarTable, ln_nodes: FloatArray, bounds: Bounds, levels: FloatArray
) -> FloatArray:
    """Quantiles of σ, from its likelihood interpolated between the quadrature's nodes."""
    if len(table.sigmas) == 1:
        return log_uniform(bounds, levels)
    nodes = np.log(table.sigmas / bounds[0]) / math.log(bounds[1] / bounds[0])
    ln_likelihood = logsumexp(ln_nodes, axis=0) - np.log(table.prior_weights)
    middles = (_GRID[1:] + _GRID[:-1]) / 2
    spline = Akima1DInterpolator(nodes, ln_likelihood, method="makima")
    curve = spline(middles.clip(nodes[0], nodes[-1]))
    cumulative = np.concatenate([[0], np.cumsum(np.exp(curve - curve.max()))])
    return log_uniform(bounds, np.interp(levels, cumulative / cumulative[-1], _GRID))


def phase_draws(
    likelihood: Likelihood, sources: FloatArray, ln_nodes: FloatArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """For each source, a draw of χ and its most likely value, for a likelihood of one pulsar."""
    nodes = (ln_nodes + rng.gumbel(size=ln_nodes.shape)).argmax(axis=1)
    return likelihood.signal.draw_phases(likelihood.rows, sources, nodes, rng.random(len(sources)))
