"""The proposal q: Student-t components on the unit cube, and a broad one that covers all of it.

The broad component is the prior, reweighted on a coarse grid in two coordinates, so nothing is
excluded. Every coordinate wraps round. A t component lives within half a turn of its mean; a draw
that falls further out gets no weight, which keeps the density exact. Along a coordinate where it
would be nearly as wide as the cube, it is uniform instead.

In its other d coordinates its density is (1 + r² / ν)^(-(ν + d) / 2), with ν = 6 or 7.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gamma

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.elementary import held, log, sincos, wrapped
from kalman_pta.numerics.jit import compiled

GRID = 16  # the broad component has GRID × GRID cells
_EVEN_FREEDOM = 6  # a χ² of six comes from three uniform numbers, and a spare normal makes seven
_FLAT = 0.22  # the width from which a component is uniform. A uniform coordinate's is 0.29
_BLOCK = 128

Axes = tuple[int, ...]  # every coordinate's number; numba compiles a kernel for each length


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` and `broad` sum to one together."""

    means: FloatArray
    scales: FloatArray  # the t components' scale matrices
    weights: FloatArray
    broad: FloatArray  # the weight of each cell
    broad_axes: tuple[int, int]

    @cached_property
    def axes(self) -> Axes:
        return tuple(range(self.means.shape[1]))

    @property
    def uniforms(self) -> int:
        """How many make one draw: one for its component, an even number of normals, and a χ²."""
        return 1 + len(self.axes) + len(self.axes) % 2 + _EVEN_FREEDOM // 2

    @cached_property
    def _flat(self) -> BoolArray:
        return self.scales.diagonal(axis1=1, axis2=2) > _FLAT**2

    @cached_property
    def _factors(self) -> FloatArray:
        """Of the scale matrices, with the identity in the flat coordinates."""
        either = self._flat[:, :, None] | self._flat[:, None, :]
        return np.linalg.cholesky(np.where(either, np.eye(len(self.axes)), self.scales))

    @cached_property
    def _components(self) -> tuple[FloatArray, FloatArray, FloatArray, IntArray, Axes]:
        freedom, sizes = _EVEN_FREEDOM + len(self.axes) % 2, (~self._flat).sum(axis=1)
        heights = gamma((freedom + sizes) / 2) / gamma(freedom / 2) * self.weights
        heights /= (freedom * math.pi) ** (sizes / 2) * np.linalg.det(self._factors)
        inverses = np.linalg.inv(self._factors) * ~self._flat[:, :, None]
        return self.means, inverses, heights, freedom + sizes, self.axes

    def blended(self, other: "Mixture") -> "Mixture":
        """In equal shares."""
        means, scales = np.vstack([self.means, other.means]), np.vstack([self.scales, other.scales])
        weights, broad = np.append(self.weights, other.weights), self.broad + other.broad
        return Mixture(means, scales, weights / 2, broad / 2, self.broad_axes)

    def draw(self, uniforms: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Turn rows of uniform numbers into points, and say which of those count."""
        cumulative = np.cumsum(np.concatenate([self.weights, self.broad]))
        choices = np.searchsorted(cumulative[:-1], uniforms[:, 0])
        shapes = self.means, self._factors, self._flat
        return _draw(choices, np.ascontiguousarray(uniforms), *shapes, self.broad_axes, self.axes)

    def density(self, points: FloatArray) -> FloatArray:
        return _densities(points, *self._components, True)[0] + self.broad_density(points)

    def component_densities(self, points: FloatArray) -> FloatArray:
        """Weight × density, indexed [component, point]."""
        return _densities(points, *self._components, False)

    def broad_density(self, points: FloatArray) -> FloatArray:
        return GRID**2 * self.broad[self.broad_cells(points)]

    def broad_cells(self, points: FloatArray) -> IntArray:
        cells = np.minimum((GRID * points[:, self.broad_axes]).astype(np.int64), GRID - 1)
        return GRID * cells[:, 0] + cells[:, 1]


@compiled
def _draw(
    choices: IntArray,
    uniforms: FloatArray,
    means: FloatArray,
    factors: FloatArray,
    flat: BoolArray,
    broad_axes: tuple[int, int],
    axes: Axes,
) -> tuple[FloatArray, BoolArray]:
    size, odd = len(axes), len(axes) % 2
    pairs = (size + odd) // 2
    points, valid = np.empty((len(choices), size)), np.ones(len(choices), dtype=np.bool_)
    normal, (down, across) = np.zeros(size + 1), broad_axes
    for i, choice in enumerate(choices):
        u = uniforms[i, 1:]
        if choice >= len(means):
            row, column = divmod(choice - len(means), GRID)
            for j in range(size):
                points[i, j] = u[j]
            points[i, down], points[i, across] = (row + u[down]) / GRID, (column + u[across]) / GRID
            continue
        for j in range(pairs):
            radius = math.sqrt(-2 * log(1 - u[j]))
            sin, cos = sincos(2 * math.pi * u[pairs + j])
            normal[j], normal[pairs + j] = radius * sin, radius * cos
        rest = 2 * pairs
        chi_squared = normal[size] ** 2
        chi_squared -= 2 * log((1 - u[rest]) * (1 - u[rest + 1]) * (1 - u[rest + 2]))
        stretch = math.sqrt((_EVEN_FREEDOM + odd) / chi_squared)
        for j in range(size):
            offset = 0.0
            for k in range(size):
                offset += stretch * factors[choice, j, k] * normal[k]
            if flat[choice, j]:
                offset = math.erf(normal[j] / math.sqrt(2)) / 2
            valid[i] &= abs(offset) < 0.5
            points[i, j] = means[choice, j] + offset - np.floor(means[choice, j] + offset)
    return points, valid


@compiled
def _densities(
    points: FloatArray,
    means: FloatArray,
    inverses: FloatArray,
    heights: FloatArray,
    powers: IntArray,
    axes: Axes,
    summed: bool,
) -> FloatArray:
    """`powers` are each component's ν + d."""
    size, result = len(axes), np.zeros((1 if summed else len(means), len(points)))
    freedom = _EVEN_FREEDOM + size % 2
    # One array with rows of a fixed length lets the compiler see that they do not overlap.
    work = np.zeros((2 * size + 1) * _BLOCK)
    offsets_at, distance_at = size * _BLOCK, 2 * size * _BLOCK
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        for i in range(count):
            for j in range(size):
                work[j * _BLOCK + i] = points[first + i, j]
        for c in range(len(means)):
            for j in range(size):
                mean = means[c, j]
                for i in range(_BLOCK):
                    work[offsets_at + j * _BLOCK + i] = wrapped(work[j * _BLOCK + i] - mean)
            work[distance_at:] = 0.0
            for j in range(size):
                if inverses[c, j, j] == 0:
                    continue
                weights = held(inverses[c, j], axes)
                for i in range(_BLOCK):
                    z = 0.0
                    for k in range(size):
                        z += weights[k] * work[offsets_at + k * _BLOCK + i]
                    work[distance_at + i] += z * z
            row, height, power = result[0 if summed else c, first:], heights[c], powers[c]
            for i in range(count):
                base, density = math.sqrt(freedom / (freedom + work[distance_at + i])), height
                for bit in range(6):
                    density, base = density * (base if power >> bit & 1 else 1.0), base * base
                row[i] += density
    return result
