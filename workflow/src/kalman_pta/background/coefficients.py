"""The background's Fourier coefficients a, in units of their standard deviations s.

They come in blocks, whose prior has the precision matrix P. If Γ has an inverse, that is P, and
each pulsar is a block. If not, as for a monopole or a dipole, Γ = L Lᵀ with few columns in L, and
the coefficients that all pulsars share are one block.

A block is written a = U⁻ᵀ (U⁻¹ s z + ξ), with the U of `likelihood.fourier`. Then the ξ are nearly
standard normals whatever the spectrum, so they do not hold it back, and the posterior is

    ln p = Σ (|U⁻¹ s z|² / 2 - ln |U| - |ξ|² / 2) - Σ P a·a′ / 2,

where the first sum is over blocks, and the second over pairs of different ones. Every array here
has a first index for the chain.
"""

from abc import ABC, abstractmethod

import numpy as np

from kalman_pta.likelihood.correlations import Correlator, Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import factorise, half_square, packed, solve_transposed, unpacked
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.noise.correlations import Correlation, correlation_matrix

Blocks = tuple[FloatArray, FloatArray, IntArray]  # lists of R and z, and each block's place there

_NEARLY_SINGULAR = 0.1  # an eigenvalue of Γ so small that one pulsar could hardly move alone
_ROUNDING = 1e-12
_CHUNK = 16  # draws whose matrices are in memory together


class Coefficients(ABC):
    def __init__(self, products: FourierProducts, precision: FloatArray, copies: int) -> None:
        """A block has so many `copies` of the sinusoids."""
        self.products, self.precision, self._copies = products, precision, copies
        self.vectors, self.ln_weights = products.vectors[:, 0], products.ln_weights[:, 0]
        self.shape = len(precision), copies * self.vectors.shape[1]
        self.own = precision.diagonal().copy()
        self.between = precision - np.diag(self.own)

    @staticmethod
    def of(exact: Exact, products: FourierProducts, correlation: Correlation) -> "Coefficients":
        powers, axes = np.linalg.eigh(correlation_matrix(correlation, exact.directions))
        if powers[0] > _NEARLY_SINGULAR:
            return ByPulsar(products, Correlator(correlation, exact))
        return Shared(products, axes[:, powers > _ROUNDING] * np.sqrt(powers[powers > _ROUNDING]))

    def at(
        self, blocks: Blocks, scales: FloatArray, normals: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """ln p but for the terms that no spectrum changes, and a."""
        heights, found = _at(*blocks, np.tile(scales, self._copies), self.own, normals)
        return heights - (self.between @ found * found).sum(axis=(1, 2)) / 2, found

    def ln_ratios(self, scales: FloatArray, nodes: IntArray) -> FloatArray:
        """ln (weight × Λ) against no background, with the coefficients integrated out."""
        found = self.ln_weights[nodes].sum(axis=1)
        for rows in (slice(first, first + _CHUNK) for first in range(0, len(nodes), _CHUNK)):
            found[rows] += self._ln_integral(scales[rows], nodes[rows], check=rows.start == 0)
        return found

    def _ln_integral(self, scales: FloatArray, nodes: IntArray, check: bool) -> FloatArray:
        """Of blocks that are independent."""
        return self.at(self.blocks(nodes), scales, np.zeros((len(nodes), *self.shape)))[0]

    @abstractmethod
    def blocks(self, nodes: IntArray) -> Blocks: ...

    @abstractmethod
    def ln_nodes(self, scales: FloatArray, coefficients: FloatArray) -> FloatArray:
        """For one chain: each node's posterior, given the other pulsars' coefficients."""

    @abstractmethod
    def renewed(
        self,
        scales: FloatArray,
        coefficients: FloatArray,
        choices: IntArray,
        ln_factors: FloatArray,
        rng: np.random.Generator,
    ) -> tuple[IntArray, FloatArray]:
        """New nodes and ξ. A pulsar takes the likeliest of its `choices`, times their factors."""


class ByPulsar(Coefficients):
    """A pulsar's own coefficients are integrated out while its noise moves."""

    def __init__(self, products: FourierProducts, correlator: Correlator) -> None:
        super().__init__(products, np.linalg.inv(correlator.matrix), 1)
        self._correlator = correlator

    def blocks(self, nodes: IntArray) -> Blocks:
        return self.products.matrices, self.vectors, nodes

    def ln_nodes(self, scales: FloatArray, coefficients: FloatArray) -> FloatArray:
        return self.products.by_node(scales, self.own, -self.between @ coefficients)[:, 0]

    def renewed(
        self,
        scales: FloatArray,
        coefficients: FloatArray,
        choices: IntArray,
        ln_factors: FloatArray,
        rng: np.random.Generator,
    ) -> tuple[IntArray, FloatArray]:
        ln_factors, normals = (
            ln_factors + self.ln_weights[choices],
            rng.normal(size=coefficients.shape),
        )
        state = scales, self.precision, coefficients.copy(), normals
        return _in_turn(*self.blocks(choices), ln_factors, *state), normals

    def _ln_integral(self, scales: FloatArray, nodes: IntArray, check: bool) -> FloatArray:
        if not self.between.any():
            return super()._ln_integral(scales, nodes, check)
        projected, heights = under_common(self.products, scales, nodes)
        return heights + self._correlator(projected, check)


class Shared(Coefficients):
    def __init__(self, products: FourierProducts, loadings: FloatArray) -> None:
        super().__init__(products, np.ones((1, 1)), loadings.shape[1])
        self._loadings, (count, rank) = loadings, loadings.shape
        self._pairs = (loadings[:, :, None] * loadings[:, None]).reshape(count, -1).T
        size = self.vectors.shape[1]
        entries = unpacked(np.arange(self.products.matrices.shape[1]))
        offsets = np.arange(rank**2).reshape(rank, 1, rank, 1) * (entries.max() + 1)
        self._order = packed((offsets + entries[:, None]).reshape(rank * size, -1))

    def blocks(self, nodes: IntArray) -> Blocks:
        sums = (self._pairs @ self.products.matrices[nodes]).reshape(len(nodes), -1)
        vectors = (self._loadings.T @ self.vectors[nodes]).reshape(len(nodes), -1)
        return sums.take(self._order, axis=1), vectors, np.arange(len(nodes))[:, None]

    def ln_nodes(self, scales: FloatArray, coefficients: FloatArray) -> FloatArray:
        delays = self._delays(scales, coefficients)[self.products.owners]
        nodes = np.arange(len(delays))
        return self.ln_weights + _gains(self.products.matrices, self.vectors, nodes, delays)

    def renewed(
        self,
        scales: FloatArray,
        coefficients: FloatArray,
        choices: IntArray,
        ln_factors: FloatArray,
        rng: np.random.Generator,
    ) -> tuple[IntArray, FloatArray]:
        delays = np.concatenate(list(map(self._delays, scales, coefficients)))
        each = np.repeat(delays, choices.shape[2], axis=0)
        gains = _gains(self.products.matrices, self.vectors, choices.ravel(), each)
        best = (gains.reshape(choices.shape) + ln_factors + self.ln_weights[choices]).argmax(axis=2)
        nodes = np.take_along_axis(choices, best[..., None], axis=2)[..., 0]
        return nodes, rng.normal(size=coefficients.shape)

    def _delays(self, scales: FloatArray, coefficients: FloatArray) -> FloatArray:
        """Each pulsar's coefficients, in seconds."""
        return self._loadings @ coefficients.reshape(-1, len(scales)) * scales


def under_common(
    products: FourierProducts, scales: FloatArray, nodes: IntArray
) -> tuple[Projected, FloatArray]:
    """These nodes beside a common process, and its ln Λ against none."""
    projected = Projected(unpacked(products.matrices[nodes]), products.vectors[nodes, 0])
    return projected, projected.rescale(scales, before=0.0)


@compiled
def _at(
    matrices: FloatArray,
    vectors: FloatArray,
    places: IntArray,
    scales: FloatArray,
    precisions: FloatArray,
    normals: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    size = scales.shape[1]
    heights, found, work = np.zeros(len(scales)), normals.copy(), np.empty((size + 1, size))
    for chain in range(len(scales)):
        for block, place in enumerate(places[chain]):
            for k in range(size):
                work[size, k] = scales[chain, k] * vectors[place, k]
            heights[chain] -= factorise(matrices[place], scales[chain], precisions[block], work)
            heights[chain] += half_square(work[size])
            for k in range(size):
                found[chain, block, k] += work[size, k]
            solve_transposed(work, found[chain, block])
    return heights, found


@compiled
def _in_turn(
    matrices: FloatArray,
    vectors: FloatArray,
    choices: IntArray,
    ln_factors: FloatArray,
    scales: FloatArray,
    precision: FloatArray,
    coefficients: FloatArray,
    normals: FloatArray,
) -> IntArray:
    """Each pulsar's node and then its a, given the others' a. Fresh `normals` become the ξ."""
    chains, count, size = coefficients.shape
    nodes, pull = choices[:, :, 0].copy(), np.empty(size)
    work, kept = np.empty((size + 2, size)), np.empty((size + 2, size))
    for chain in range(chains):
        for n in range(count):
            pull[:], coefficients[chain, n], best = 0.0, 0.0, -np.inf
            for other in range(count):
                for k in range(size):
                    pull[k] -= precision[n, other] * coefficients[chain, other, k]
            for place, node in enumerate(choices[chain, n]):
                for k in range(size):
                    work[size, k] = scales[chain, k] * vectors[node, k] + pull[k]
                    work[size + 1, k] = pull[k]
                height = -factorise(matrices[node], scales[chain], precision[n, n], work)
                height += half_square(work[size]) + ln_factors[chain, n, place]
                if height > best:
                    best, nodes[chain, n], work, kept = height, node, kept, work
            for k in range(size):
                coefficients[chain, n, k] = kept[size, k] + normals[chain, n, k]
                normals[chain, n, k] += kept[size + 1, k]
            solve_transposed(kept, coefficients[chain, n])
    return nodes


@compiled
def _gains(
    matrices: FloatArray, vectors: FloatArray, nodes: IntArray, delays: FloatArray
) -> FloatArray:
    """c·z - c R c / 2, for pairs of a node and coefficients c in seconds."""
    found = np.zeros(len(nodes))
    for row, node in enumerate(nodes):
        for i in range(delays.shape[1]):
            first = i * (i + 1) // 2
            total = vectors[node, i] - matrices[node, first + i] * delays[row, i] / 2
            for j in range(i):
                total -= matrices[node, np.uint64(first + j)] * delays[row, j]
            found[row] += total * delays[row, i]
    return found
