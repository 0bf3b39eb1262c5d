"""Quadrature over a noise's amplitude and index, and the way back from its nodes to values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.special import softmax

from kalman_pta.likelihood.priors import Bounds, log_uniform
from kalman_pta.numerics.arrays import FloatArray, IntArray

_GRID = np.linspace(0, 1, 2001)  # shares of the way through a prior
_EMPTY = 1e-5  # of the largest row's mass, below which a row's shape is not trusted
_DEEPEST = 40.0  # ln of the ratio to the peak, at which a node with no mass is put
_OVERSHOOT = 0.5  # in ln L, by which a peak between nodes that are 2σ apart can top them both


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes in rows of one index each, along which the amplitude rises. Weights sum to one."""

    amplitude: Bounds  # log-uniform
    index: Bounds  # uniform
    indices: FloatArray  # of each row
    starts: IntArray  # row r has the nodes from starts[r] up to starts[r + 1]
    amplitudes: FloatArray
    weights: FloatArray
    strengths: FloatArray  # rise with the noise's effect on the data, whatever its row

    @classmethod
    def of_amplitudes(cls, bounds: Bounds, amplitudes: FloatArray, weights: FloatArray) -> "Rule":
        """For a noise that has no index."""
        starts = np.array([0, len(weights)])
        return cls(bounds, (0.0, 0.0), np.zeros(1), starts, amplitudes, weights, amplitudes)

    @property
    def rows(self) -> list[slice]:
        return list(map(slice, self.starts, self.starts[1:]))

    def row_of(self, nodes: IntArray | int) -> IntArray:
        return np.searchsorted(self.starts, nodes, side="right") - 1

    def values(self, node: int) -> tuple[float, float]:
        """Its amplitude and index."""
        return float(self.amplitudes[node]), float(self.indices[self.row_of(node)])

    def neighbours(self, node: int, stride: int = 1) -> Iterator[int]:
        """The nodes `stride` away along its row, and the most alike in the rows as far away."""
        row, rows = int(self.row_of(node)), self.rows
        for step in (-stride, stride):
            yield int(np.clip(node + step, rows[row].start, rows[row].stop - 1))
            other = rows[int(np.clip(row + step, 0, len(rows) - 1))]
            yield int(other.start + np.abs(self.strengths[other] - self.strengths[node]).argmin())

    def by_row(self, ln_masses: FloatArray) -> FloatArray:
        return np.logaddexp.reduceat(ln_masses, self.starts[:-1])

    def interpolated_sum(self, ln_masses: FloatArray) -> float:
        """ln of the integral by another method than the rule's own, to check that with."""
        ln_likelihood = ln_masses - np.log(self.weights)
        rows = [_ln_mean(self._places(row), ln_likelihood[row]) for row in self.rows]
        return _ln_mean(self._row_places, np.array(rows))

    def values_at(self, ln_masses: FloatArray, quantiles: FloatArray) -> FloatArray:
        """Amplitudes over indices, from the nodes' posterior interpolated between them.

        `quantiles[1]` are the index's, and `quantiles[0]` the amplitude's given that index.
        """
        (low, high), by_row, places = self.index, self.by_row(ln_masses), self._row_places
        ln_likelihood = by_row - self.by_row(np.log(self.weights))
        shares = _quantiles(places, ln_likelihood, quantiles[1])
        used = np.flatnonzero(by_row > by_row.max() + math.log(_EMPTY))
        # Interpolating each quantile between the rows follows the ridge of amplitude and index.
        in_rows = np.array([self._along(self.rows[row], ln_masses, quantiles[0]) for row in used])
        blend = np.array([np.interp(shares, places[used], each) for each in np.eye(len(used))])
        amplitudes = log_uniform(self.amplitude, (blend * in_rows).sum(axis=0))
        return np.array([amplitudes, low + (high - low) * shares])

    def sample(self, ln_masses: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
        """Amplitudes over indices, at even steps through the posterior and in random order."""
        quantiles = np.array([rng.permutation(count) + 0.5 for _ in range(2)]) / count
        return self.values_at(ln_masses, quantiles)

    def spread(
        self, nodes: IntArray, ln_masses: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """Amplitudes over indices for draws of the nodes, each from its own node's cell.

        `ln_masses`, a smooth posterior like that of the draws, gives the shape within a cell.
        """
        ln_masses = np.maximum(ln_masses, ln_masses.max() - _DEEPEST)
        rows, quantiles = self.row_of(nodes), np.empty((2, len(nodes)))
        quantiles[1] = _in_cells(rows, self.by_row(ln_masses), rng)
        for row, part in enumerate(self.rows):
            quantiles[0, rows == row] = _in_cells(
                nodes[rows == row] - part.start, ln_masses[part], rng
            )
        return self.values_at(ln_masses, quantiles)

    def _along(self, row: slice, ln_masses: FloatArray, quantiles: FloatArray) -> FloatArray:
        ln_likelihood = ln_masses[row] - np.log(self.weights[row])
        return _quantiles(self._places(row), ln_likelihood, quantiles)

    def _places(self, row: slice) -> FloatArray:
        """Shares of the way through the prior on the amplitude."""
        low, high = self.amplitude
        if row.stop - row.start == 1:
            return np.full(1, 0.5)
        return np.log(self.amplitudes[row] / low) / math.log(high / low)

    @property
    def _row_places(self) -> FloatArray:
        return (self.indices - self.index[0]) / (self.index[1] - self.index[0] or 1)


def _curve(places: FloatArray, ln_likelihood: FloatArray) -> FloatArray:
    """A log likelihood that is known at a few places in [0, 1], in each cell of the grid."""
    known = np.maximum(ln_likelihood, ln_likelihood.max() - _DEEPEST)
    if len(places) == 1 or known.max() == -np.inf:
        return np.full(len(_GRID) - 1, known.max())
    middles = ((_GRID[1:] + _GRID[:-1]) / 2).clip(places[0], places[-1])
    # Beside a cliff a cubic would soar, and put most of the mass where no node has any.
    after = np.searchsorted(places, middles).clip(1)
    highest = np.maximum(known[after - 1], known[after]) + _OVERSHOOT
    return np.minimum(Akima1DInterpolator(places, known)(middles), highest)


def _ln_mean(places: FloatArray, ln_likelihood: FloatArray) -> float:
    return np.logaddexp.reduce(_curve(places, ln_likelihood)) - math.log(len(_GRID) - 1)


def _quantiles(places: FloatArray, ln_likelihood: FloatArray, quantiles: FloatArray) -> FloatArray:
    curve = _curve(places, ln_likelihood)
    cumulative = np.concatenate([[0], np.cumsum(np.exp(curve - curve.max()))])
    return np.interp(quantiles, cumulative / cumulative[-1], _GRID)


def _in_cells(cells: IntArray, ln_masses: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A quantile at random within each of these cells of a distribution."""
    shares = softmax(ln_masses)
    return shares.cumsum()[cells] - shares[cells] * rng.random(len(cells))


def pick(ln_masses: FloatArray, strengths: FloatArray, quantiles: FloatArray) -> IntArray:
    """For each row of `ln_masses`, the node at that quantile, counting from the weakest noise."""
    order = np.argsort(strengths, kind="stable")
    cumulative = np.exp(ln_masses - ln_masses.max(axis=1, keepdims=True))[:, order].cumsum(axis=1)
    targets = np.maximum(quantiles, 1e-300)[:, None] * cumulative[:, -1:]
    return order[(cumulative < targets).sum(axis=1)]
