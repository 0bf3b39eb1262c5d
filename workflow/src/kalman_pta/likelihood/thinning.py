"""A few of a pulsar's noise nodes, with new weights, that can stand in for all of them.

A trial is a wave that the pulsar might hold. Under each, the nodes have posterior shares M that
sum to one. Factors u ≥ 0 on a few nodes, with M u ≈ 1 for every trial, keep the likelihood of
every wave like those. They are found by greedy non-negative least squares.

The trials include the wave that fits best at each frequency. So the weak noise that a source
would leave behind stays within reach, however unlikely it is without one.
"""

import math

import numpy as np
from scipy.optimize import nnls
from scipy.special import logsumexp, softmax

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.per_pulsar import ByNode
from kalman_pta.numerics.arrays import FloatArray, IntArray

# More nodes make the approximate likelihood slower, and its correction more efficient.
_MOST_NODES = 12
_GOOD_ENOUGH = 0.04  # the weighted root mean square of M u - 1
_LOUD = 3.0  # the ln Λ from which the best trial must not be outvoted
_FAVOURED = 0.05  # of a trial's likeliest node
_HOPELESS = 9.0  # ln of the posterior below which a node is out of any trial's reach
# Each trial is (share of the best fit, offset from there in units of its error).
_TRIALS = ((1.0, 0.0), (1.0, 1.5), (0.0, 1.0), (0.0, 2.5))
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # turns the offsets, so that no two point alike


def thinned(table: PulsarTable, known: ByNode | None) -> tuple[IntArray, FloatArray]:
    """The nodes in order, and factors on their weights. `known` adds trials that count most."""
    ln_weights = table.ln_weights
    nodes = np.flatnonzero(ln_weights + free_amplitude_ratio(table).max(axis=0) > -_HOPELESS)
    nodes = np.union1d(nodes, known.nodes if known else ln_weights.argmax())
    ln_terms = ln_weights[nodes] + _trials(table.products[:, :, nodes], ln_weights[nodes])
    gains = logsumexp(ln_terms, axis=1)
    # A wave counts for more the better that it fits, and for little if this pulsar rules it out.
    votes = np.exp(gains.clip(-100, 0) / 4) + np.sqrt(gains.clip(0, 100))
    if gains.max() > _LOUD:
        votes[gains.argmax()] = np.linalg.norm(votes) / 2
    shares = np.exp(ln_terms - gains[:, None])
    # Λ is a ratio to the case of no source, so it counts as much as all trials. So do known ones.
    total = np.linalg.norm(votes)
    shares, votes = np.vstack([shares, np.exp(ln_weights[nodes])]), np.append(votes, total)
    if known:
        more = np.zeros((len(known.ln_terms), len(nodes)))
        more[:, np.searchsorted(nodes, known.nodes)] = softmax(known.ln_terms, axis=1)
        shares = np.vstack([shares, more])
        votes = np.append(votes, np.full(len(more), total / math.sqrt(len(more))))
    # A node that no trial favours could fit them with a huge factor, and flatter other waves.
    favoured = (shares >= _FAVOURED * shares.max(axis=1, keepdims=True)).any(axis=0)
    places, factors = _greedy(shares[:, favoured] * votes[:, None], votes)
    return nodes[favoured][places], factors


def _trials(products: FloatArray, ln_weights: FloatArray) -> FloatArray:
    """ln Λ of each trial at each node."""
    yc, ys, cc, ss, cs = (products @ softmax(ln_weights)).T
    ridge = 1e-6 * (cc + ss) + 1e-100
    inverse = np.linalg.inv(np.array([[cc + ridge, cs], [cs, ss + ridge]]).T)
    best, errors = np.einsum("fij,jf->fi", inverse, [yc, ys]), np.linalg.cholesky(inverse)
    turns = _GOLDEN_ANGLE * np.arange(len(best) * len(_TRIALS)).reshape(-1, len(best))
    shares, offsets = np.array(_TRIALS).T[:, :, None]
    pushes = np.einsum("fij,jwf->iwf", errors, offsets * [np.cos(turns), np.sin(turns)])
    a, b = shares * best.T[:, None] + pushes
    coefficients = np.array([a, b, -a * a / 2, -b * b / 2, -a * b]).T
    return (coefficients @ products).reshape(-1, products.shape[2])


def _greedy(matrix: FloatArray, wanted: FloatArray) -> tuple[IntArray, FloatArray]:
    """A few columns in order, and positive factors with which they add up to about `wanted`."""
    sizes = np.linalg.norm(matrix, axis=0)
    columns, left = matrix / sizes, wanted
    chosen = np.empty(0, dtype=np.int64)
    for _ in range(2 * _MOST_NODES):
        chosen = np.union1d(chosen, (left @ columns).argmax())
        factors, error = nnls(columns[:, chosen], wanted, maxiter=100 * _MOST_NODES)
        chosen, factors = chosen[factors > 0], factors[factors > 0]
        if error < _GOOD_ENOUGH * np.linalg.norm(wanted) or len(chosen) == _MOST_NODES:
            break
        left = wanted - columns[:, chosen] @ factors
    return chosen, factors / sizes[chosen]
