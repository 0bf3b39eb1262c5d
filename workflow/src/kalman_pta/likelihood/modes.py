"""One compressed pulsar under every node of its noise, with no pass over its times of arrival.

In the coordinates of `kalman.compression` the noise's covariance is C = I + B Bᵀ + A² S, where B
holds the background's columns and S is the shape of the pulsar's own noise at one index. A matrix
V with V (I + B Bᵀ) Vᵀ = I and V S Vᵀ = diag(v) serves every amplitude A at once:

    <a|b> = Σ (V a) (V b) / (1 + A² v).

Fitted noise reaches only some of the coordinates. Those come first, and the rest add the same to
every product.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import PulsarTable, wave_columns
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.likelihood.noise.power_law import PowerLaw, ln_likelihood
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.memo import Memo
from kalman_pta.physics.timing_noise import power_law_scales

Level = tuple[float, float]  # the background's amplitude and index
NO_BACKGROUND: Level = (0.0, 0.0)

_UNREACHED = 1e-10  # of the largest singular value of the noise's columns


@dataclass(frozen=True, eq=False)
class Modes:
    """The noise at one level of the background. The first three are indexed by the rule's row."""

    transforms: FloatArray  # V
    variances: FloatArray  # v
    data: FloatArray  # V d
    ln_noise: FloatArray  # each node's log likelihood without a source


@dataclass(frozen=True, eq=False)
class Waves:
    """The responses c and s of some waves, which are the same for every node and level."""

    omegas: FloatArray
    reached: FloatArray  # indexed [c or s, wave, coordinate]
    beyond: FloatArray  # the other coordinates' part in the products, indexed [wave, product]
    data: FloatArray | None = None  # on the reached coordinates, if each wave has its own


class Diagonalised:
    def __init__(
        self,
        model: LinearModel,
        compressed: Compressed,
        noise: Noise,
        common: PowerLaw,
        resolution: int,
        memory: float,
    ) -> None:
        """Up to `memory` bytes are spent on remembering the latest levels' modes."""
        self.model, self.times, self.common = model, compressed.times, common
        shapes = [compressed.root @ each.columns(model, self.times, 0) for each in (noise, common)]
        memo, step = compressed.memo, compressed.step
        rotation, self.reach = memo(("rotation", step), lambda: _reached_first(shapes))
        self.root, self.data = rotation.T @ compressed.root, compressed.data @ rotation
        self._response = np.interp(self.times, model.times, model.response)
        reached = self.root[: self.reach]
        self._sinusoids = reached @ common.columns(model, self.times, 0) / self._scales((1.0, 0.0))

        def shape(index: float) -> FloatArray:
            columns = reached @ noise.columns(model, self.times, index)
            return columns @ columns.T

        @cache
        def spectrum(index: float) -> tuple[FloatArray, FloatArray]:
            variances, vectors = memo(("axes", step, index), lambda: np.linalg.eigh(shape(index)))
            return variances.clip(0), self.data[: self.reach] @ vectors

        self.rule = noise.rule(model, spectrum, resolution)
        self._shapes = np.array([shape(index) for index in self.rule.indices])
        self._latest = Memo(max(1, int(memory // (self._shapes.nbytes + 1))))
        self._shared, self._key = memo, (step, len(self.rule.indices))

    def modes(self, level: Level) -> Modes:
        # A cache that wrapped the method would refer back to this object, and keep it in memory.
        return self._latest(level, lambda: self._modes(level))

    def common_columns(self, level: Level) -> FloatArray:
        """B."""
        return self._sinusoids * self._scales(level)

    def whitened(self, signals: FloatArray) -> FloatArray:
        """The coordinates of redshifts or residuals, whose last axis is the grid."""
        flat = signals.reshape(-1, len(self.times))
        flat = flat if self.model.integrated else flat * self._response
        return (flat @ self.root.T).reshape(*signals.shape[:-1], -1)

    def against(self, data: FloatArray, omegas: FloatArray, whitened: FloatArray) -> Waves:
        """Any waves, each to be compared with its own row of `data`."""
        beyond = _pairs(whitened[:, :, self.reach :], data[:, self.reach :]).sum(axis=2)
        reached = np.ascontiguousarray(whitened[:, :, : self.reach])
        return Waves(omegas, reached, beyond, data[:, : self.reach])

    def waves(self, omegas: FloatArray) -> Waves:
        """Steady ones."""
        centred = self.times - self.model.span.duration / 2
        columns = wave_columns(centred, omegas, self._response, self.model.integrated)
        waves = (columns.T @ self.root.T).reshape(2, len(omegas), -1)
        beyond = _pairs(waves[:, :, self.reach :], self.data[self.reach :]).sum(axis=2)
        return Waves(omegas, np.ascontiguousarray(waves[:, :, : self.reach]), beyond)

    def table(self, waves: Waves, level: Level, nodes: IntArray | None = None) -> PulsarTable:
        """The five products at all of the rule's nodes, or at these, which are in order."""
        rule, modes, count = self.rule, self.modes(level), len(waves.omegas)
        nodes = np.arange(len(rule.weights)) if nodes is None else nodes
        products, cuts = np.empty((count, 5, len(nodes))), np.searchsorted(nodes, rule.starts)
        for row in np.flatnonzero(np.diff(cuts)):
            part = slice(cuts[row], cuts[row + 1])
            gains = 1 / (1 + np.outer(modes.variances[row], rule.amplitudes[nodes[part]] ** 2))
            data = modes.data[row] if waves.data is None else waves.data @ modes.transforms[row].T
            pairs = _pairs(waves.reached @ modes.transforms[row].T, data)
            sums = (pairs.reshape(5 * count, self.reach) @ gains).reshape(count, 5, -1)
            np.add(sums, waves.beyond[:, :, None], out=products[:, :, part])
        of_nodes = rule.amplitudes[nodes], rule.weights[nodes], modes.ln_noise[nodes]
        return PulsarTable(self.model.name, self.model.direction, waves.omegas, *of_nodes, products)

    def seen_by_background(
        self, level: Level, nodes: IntArray, signals: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Bᵀ C⁻¹ B and Bᵀ C⁻¹ (d - signal), for pairs of a node and a signal on the grid."""
        modes, rows = self.modes(level), self.rule.row_of(nodes)
        left = np.tile(self.data[: self.reach], (len(nodes), 1))
        if signals is not None:
            left -= signals @ self.root[: self.reach].T
        columns = self.common_columns(level)
        size = columns.shape[1]
        matrices, vectors = np.empty((len(nodes), size, size)), np.empty((len(nodes), size))
        for row in np.unique(rows):
            chosen, transform = rows == row, modes.transforms[row]
            squares = self.rule.amplitudes[nodes[chosen]] ** 2
            gains, turned = 1 / (1 + np.outer(squares, modes.variances[row])), transform @ columns
            matrices[chosen] = (turned.T * gains[:, None]) @ turned
            vectors[chosen] = (gains * (left[chosen] @ transform.T)) @ turned
        return matrices, vectors

    def ln_noise_given(self, level: Level, coefficients: FloatArray) -> FloatArray:
        """Each node's ln L, once B × each row of `coefficients` is taken from the data."""
        modes, found = self.modes(level), []
        taken = coefficients @ self.common_columns(level).T
        for row, part in enumerate(self.rule.rows):
            gains = 1 / (1 + np.outer(modes.variances[row], self.rule.amplitudes[part] ** 2))
            turned = taken @ modes.transforms[row].T
            found.append((turned * (modes.data[row] - turned / 2)) @ gains)
        return modes.ln_noise + np.hstack(found)

    def absorbers(self, level: Level, node: int | None) -> FloatArray:
        """The rows of U, where C⁻¹ = I - UᵀU: the background's, or those that one node adds."""
        if node is None:
            axes, sizes, _ = np.linalg.svd(self.common_columns(level), full_matrices=False)
            return (axes * sizes / np.sqrt(1 + sizes**2)).T
        modes, row = self.modes(level), self.rule.row_of(node)
        ratios = self.rule.amplitudes[node] ** 2 * modes.variances[row]
        return np.sqrt(ratios / (1 + ratios))[:, None] * modes.transforms[row]

    def _scales(self, level: Level) -> FloatArray:
        return power_law_scales(self.model.span.duration, *level, self.common.harmonics)

    def _diagonalised(self, level: Level) -> tuple[FloatArray, FloatArray, float]:
        """V, v and ln |I + B Bᵀ|."""
        # (I + B Bᵀ)^(-1/2), from B itself: a strong background would swamp the I in its square.
        axes, sizes, _ = np.linalg.svd(self.common_columns(level), full_matrices=False)
        whitener = np.eye(self.reach) + (axes * ((1 + sizes**2) ** -0.5 - 1)) @ axes.T
        variances, vectors = np.linalg.eigh(whitener @ self._shapes @ whitener)
        return vectors.mT @ whitener, variances.clip(0), np.log1p(sizes**2).sum()

    def _modes(self, level: Level) -> Modes:
        found = self._shared((*self._key, level), lambda: self._diagonalised(level))
        transforms, variances, ln_determinant = found
        data = transforms @ self.data[: self.reach]
        rows = zip(variances, data, (self.rule.amplitudes[r] for r in self.rule.rows), strict=True)
        ln_noise = np.concatenate([ln_likelihood(*row) for row in rows])
        return Modes(transforms, variances, data, ln_noise - ln_determinant / 2)


def _reached_first(shapes: Sequence[FloatArray]) -> tuple[FloatArray, int]:
    """A rotation whose first columns span all of these, and how many that takes."""
    columns = np.hstack([shape / (np.linalg.norm(shape) or 1) for shape in shapes])
    if not 0 < columns.shape[1] < len(columns):
        return np.eye(len(columns)), min(columns.shape)
    rotation, sizes, _ = np.linalg.svd(columns)
    return rotation, int((sizes > _UNREACHED * sizes[0]).sum())


def _pairs(waves: FloatArray, data: FloatArray) -> FloatArray:
    """Each coordinate's part in the five products, indexed [wave, product, coordinate]."""
    return _multiplied(np.ascontiguousarray(waves), np.ascontiguousarray(np.atleast_2d(data)))


@compiled
def _multiplied(waves: FloatArray, data: FloatArray) -> FloatArray:
    """`data` has one row for all waves, or one for each."""
    pairs = np.empty((waves.shape[1], 5, waves.shape[2]))
    for i in range(waves.shape[1]):
        y, c, s, out = data[i % len(data)], waves[0, i], waves[1, i], pairs[i]
        for k in range(len(c)):
            out[0, k], out[1, k] = y[k] * c[k], y[k] * s[k]
        for k in range(len(c)):
            out[2, k], out[3, k], out[4, k] = c[k] * c[k], s[k] * s[k], c[k] * s[k]
    return pairs
