"""The proposal q: Student-t components on the unit cube, over a floor that covers all of it.

The floor is the prior, reweighted on a coarse grid in two coordinates, so nothing is excluded.
Every coordinate wraps round. A component lives within half a turn of its mean; a draw that falls
further out gets no weight, which keeps the density exact.

In d dimensions a component has ν = 6 or 7 degrees of freedom, whichever makes its density
(1 + r² / ν)^(-(ν + d) / 2) an integer power.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.elementary import held, log, sincos, wrapped
from kalman_pta.numerics.jit import compiled

GRID = 16  # the floor has GRID × GRID cells
_EVEN_FREEDOM = 6  # a χ² of six comes from three uniform numbers, and a spare normal makes seven
_BLOCK = 128

Axes = tuple[int, ...]  # every coordinate's number; numba compiles a kernel for each length


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` and `floor` sum to one together."""

    means: FloatArray
    scales: FloatArray  # the components' scale matrices
    weights: FloatArray
    floor: FloatArray
    floor_axes: tuple[int, int]

    @cached_property
    def axes(self) -> Axes:
        return tuple(range(self.means.shape[1]))

    @property
    def uniforms(self) -> int:
        """How many make one draw: one for its component, an even number of normals, and a χ²."""
        return 1 + len(self.axes) + len(self.axes) % 2 + _EVEN_FREEDOM // 2

    @cached_property
    def factors(self) -> FloatArray:
        return np.linalg.cholesky(self.scales)

    @cached_property
    def _components(self) -> tuple[FloatArray, FloatArray, FloatArray, Axes]:
        size = len(self.axes)
        freedom = _EVEN_FREEDOM + size % 2
        height = math.gamma((freedom + size) / 2) / math.gamma(freedom / 2)
        height /= (freedom * math.pi) ** (size / 2)
        volumes = self.factors.diagonal(axis1=1, axis2=2).prod(axis=1)
        return self.means, np.linalg.inv(self.factors), height * self.weights / volumes, self.axes

    def draw(self, uniforms: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Turn rows of uniform numbers into points, and say which of those count."""
        cumulative = np.cumsum(np.concatenate([self.weights, self.floor]))
        choices = np.searchsorted(cumulative[:-1], uniforms[:, 0])
        uniforms = np.ascontiguousarray(uniforms)
        return _draw(choices, uniforms, self.means, self.factors, self.floor_axes, self.axes)

    def density(self, points: FloatArray) -> FloatArray:
        return _densities(points, *self._components, True)[0] + self.floor_density(points)

    def component_densities(self, points: FloatArray) -> FloatArray:
        """Weight × density, indexed [component, point]."""
        return _densities(points, *self._components, False)

    def floor_density(self, points: FloatArray) -> FloatArray:
        return GRID**2 * self.floor[self.floor_cells(points)]

    def floor_cells(self, points: FloatArray) -> IntArray:
        cells = np.minimum((GRID * points[:, self.floor_axes]).astype(np.int64), GRID - 1)
        return GRID * cells[:, 0] + cells[:, 1]


@compiled
def _draw(
    choices: IntArray,
    uniforms: FloatArray,
    means: FloatArray,
    factors: FloatArray,
    floor_axes: tuple[int, int],
    axes: Axes,
) -> tuple[FloatArray, BoolArray]:
    size, odd = len(axes), len(axes) % 2
    pairs = (size + odd) // 2
    points, valid = np.empty((len(choices), size)), np.ones(len(choices), dtype=np.bool_)
    normal, (down, across) = np.zeros(size + 1), floor_axes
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
            valid[i] &= abs(offset) < 0.5
            points[i, j] = means[choice, j] + offset - np.floor(means[choice, j] + offset)
    return points, valid


@compiled
def _densities(
    points: FloatArray,
    means: FloatArray,
    inverses: FloatArray,
    heights: FloatArray,
    axes: Axes,
    summed: bool,
) -> FloatArray:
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
                weights = held(inverses[c, j], axes)
                for i in range(_BLOCK):
                    z = 0.0
                    for k in range(size):
                        z += weights[k] * work[offsets_at + k * _BLOCK + i]
                    work[distance_at + i] += z * z
            row, height = result[0 if summed else c, first:], heights[c]
            for i in range(count):
                base, density = freedom / (freedom + work[distance_at + i]), height
                for _ in range((freedom + size) // 2):
                    density *= base
                row[i] += density
    return result
