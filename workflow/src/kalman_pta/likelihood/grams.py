"""The inner products of any few waves in one pulsar, at the nodes of its noise.

The first wave is taken out of the data y, which leaves r. The Gram matrix is that of r and the
other waves, packed as the rows of its lower triangle.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from kalman_pta.kalman.marginal import marginalise
from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.solvers import OnEpochs, OnGrid, Solver
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import packed
from kalman_pta.numerics.jit import compiled


class Grams(NamedTuple):
    products: FloatArray  # indexed [draw, entry, node]
    ln_weights: FloatArray  # of the nodes, such that ln (weight × Λ) is this less <r|r> / 2


def times_of(pulsar: Solver) -> FloatArray:
    """At which it needs a wave."""
    return pulsar.algebra.times if isinstance(pulsar, OnGrid) else pulsar.model.times


def grams(pulsar: Solver, waves: FloatArray, background: Background, nodes: IntArray) -> Grams:
    """`waves` are redshifts or residuals, indexed [draw, wave, time]. The nodes are in order."""
    if isinstance(pulsar, OnGrid):
        return _on_grid(pulsar.algebra, waves, background, nodes)
    return _on_epochs(pulsar, waves, nodes)


def _on_grid(
    algebra: Diagonalised, waves: FloatArray, background: Background, nodes: IntArray
) -> Grams:
    rows, reach, modes = algebra.whitened(waves), algebra.reach, algebra.modes(background)
    rows[:, 0] = algebra.data - rows[:, 0]
    reached, beyond = (
        rows[:, :, :reach].reshape(len(rows) * rows.shape[1], reach),
        rows[..., reach:],
    )
    fixed = packed(beyond @ beyond.mT)
    products, squares = np.empty((fixed.size, len(nodes))), np.empty(len(nodes))
    cuts = np.searchsorted(nodes, algebra.rule.starts)
    for row in np.flatnonzero(np.diff(cuts)).tolist():
        gains = modes.gains[nodes[part := slice(cuts[row], cuts[row + 1])]]
        turned = (reached @ modes.transforms[row].T).reshape(*rows.shape[:2], reach)
        np.matmul(_pairs(turned).reshape(fixed.size, reach), gains.T, products[:, part])
        squares[part] = gains @ modes.data[row] ** 2
    products += fixed.reshape(-1, 1)
    squares += algebra.data[reach:] @ algebra.data[reach:]
    ln_weights = algebra.ln_posterior(background)[nodes] + squares / 2
    return Grams(products.reshape(*fixed.shape, -1), ln_weights)


def _on_epochs(pulsar: OnEpochs, waves: FloatArray, nodes: IntArray) -> Grams:
    model, rule = pulsar.model, pulsar.rule
    data, waves = model.without_flat(model.data), waves * model.response
    waves[:, 0] = data - waves[:, 0]
    columns = model.without_flat(np.column_stack([waves.reshape(-1, len(data)).T, data]))
    products, squares = [], np.empty(len(nodes))
    for place, sigma in enumerate(rule.amplitudes[nodes]):
        white = marginalise(model, sigma, data).unexplained(columns).T
        rows = np.ascontiguousarray(white[:-1]).reshape(*waves.shape[:2], -1)
        products.append(packed(rows @ rows.mT))
        squares[place] = white[-1] @ white[-1]
    return Grams(np.stack(products, axis=2), log_softmax(pulsar.ln_masses)[nodes] + squares / 2)


@compiled
def _pairs(rows: FloatArray) -> FloatArray:
    """Each coordinate's part in the products, indexed [draw, entry, coordinate]."""
    count = rows.shape[1]
    pairs = np.empty((len(rows), count * (count + 1) // 2, rows.shape[2]))
    for draw in range(len(rows)):
        for i in range(count):
            for j in range(i + 1):
                first, second, out = rows[draw, i], rows[draw, j], pairs[draw, i * (i + 1) // 2 + j]
                for k in range(len(out)):
                    out[k] = first[k] * second[k]
    return pairs
