"""The proposal q: Student-t components on the unit cube, over a floor that covers all of it.

The floor is the prior, reweighted on a coarse grid in Ω and h0, so nothing is excluded. Every
coordinate wraps round. A component lives within half a turn of its mean; a draw that falls
further out gets no weight, which keeps the density exact.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kalman_pta.inference.priors import DIMENSIONS
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.elementary import log, sincos, wrapped
from kalman_pta.numerics.jit import compiled

UNIFORMS = 12  # that make one draw: its component, eight normals, and the rest of a χ²
GRID = 16  # the floor has GRID × GRID cells
_FREEDOM = 7  # with seven dimensions this makes the density an integer power
_NORMALISATION = math.gamma(7) / math.gamma(_FREEDOM / 2) / (_FREEDOM * math.pi) ** 3.5
_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` and `floor` sum to one together."""

    means: FloatArray
    scales: FloatArray  # the components' scale matrices
    weights: FloatArray
    floor: FloatArray

    @cached_property
    def factors(self) -> FloatArray:
        return np.linalg.cholesky(self.scales)

    @cached_property
    def _components(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        volumes = self.factors.diagonal(axis1=1, axis2=2).prod(axis=1)
        return self.means, np.linalg.inv(self.factors), _NORMALISATION * self.weights / volumes

    def draw(self, uniforms: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Turn rows of uniform numbers into points, and say which of those count."""
        cumulative = np.cumsum(np.concatenate([self.weights, self.floor]))
        choices = np.searchsorted(cumulative[:-1], uniforms[:, 0])
        return _draw(choices, np.ascontiguousarray(uniforms), self.means, self.factors)

    def density(self, points: FloatArray) -> FloatArray:
        return _densities(points, *self._components, True)[0] + self.floor_density(points)

    def component_densities(self, points: FloatArray) -> FloatArray:
        """Weight × density, indexed [component, point]."""
        return _densities(points, *self._components, False)

    def floor_density(self, points: FloatArray) -> FloatArray:
        return GRID**2 * self.floor[floor_cells(points)]


def floor_cells(points: FloatArray) -> IntArray:
    cells = np.minimum((GRID * points[:, [0, 5]]).astype(np.int64), GRID - 1)
    return GRID * cells[:, 0] + cells[:, 1]


@compiled
def _draw(
    choices: IntArray, uniforms: FloatArray, means: FloatArray, factors: FloatArray
) -> tuple[FloatArray, BoolArray]:
    points, valid = np.empty((len(choices), DIMENSIONS)), np.ones(len(choices), dtype=np.bool_)
    normal = np.empty(8)
    for i, choice in enumerate(choices):
        u = uniforms[i]
        if choice >= len(means):
            row, column = divmod(choice - len(means), GRID)
            for j in range(DIMENSIONS):
                points[i, j] = u[1 + j]
            points[i, 0], points[i, 5] = (row + u[1]) / GRID, (column + u[6]) / GRID
            continue
        for j in range(4):
            radius = math.sqrt(-2 * log(1 - u[1 + j]))
            sin, cos = sincos(2 * math.pi * u[5 + j])
            normal[j], normal[4 + j] = radius * sin, radius * cos
        chi_squared = normal[7] ** 2 - 2 * log((1 - u[9]) * (1 - u[10]) * (1 - u[11]))
        stretch = math.sqrt(_FREEDOM / chi_squared)
        for j in range(DIMENSIONS):
            offset = 0.0
            for k in range(DIMENSIONS):
                offset += stretch * factors[choice, j, k] * normal[k]
            valid[i] &= abs(offset) < 0.5
            points[i, j] = means[choice, j] + offset - np.floor(means[choice, j] + offset)
    return points, valid


@compiled
def _densities(
    points: FloatArray, means: FloatArray, inverses: FloatArray, heights: FloatArray, summed: bool
) -> FloatArray:
    result = np.zeros((1 if summed else len(means), len(points)))
    # One array with rows of a fixed length lets the compiler see that they do not overlap.
    work = np.zeros((2 * DIMENSIONS + 1) * _BLOCK)
    offsets_at, distance_at = DIMENSIONS * _BLOCK, 2 * DIMENSIONS * _BLOCK
    for first in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - first)
        for i in range(count):
            for j in range(DIMENSIONS):
                work[j * _BLOCK + i] = points[first + i, j]
        for c in range(len(means)):
            for j in range(DIMENSIONS):
                mean = means[c, j]
                for i in range(_BLOCK):
                    work[offsets_at + j * _BLOCK + i] = wrapped(work[j * _BLOCK + i] - mean)
            work[distance_at:] = 0.0
            for j in range(DIMENSIONS):
                w = inverses[c, j]
                w0, w1, w2, w3, w4, w5, w6 = w[0], w[1], w[2], w[3], w[4], w[5], w[6]
                for i in range(_BLOCK):
                    at = offsets_at + i
                    z = w0 * work[at] + w1 * work[at + _BLOCK] + w2 * work[at + 2 * _BLOCK]
                    z += w3 * work[at + 3 * _BLOCK] + w4 * work[at + 4 * _BLOCK]
                    z += w5 * work[at + 5 * _BLOCK] + w6 * work[at + 6 * _BLOCK]
                    work[distance_at + i] += z * z
            row, height = result[0 if summed else c, first:], heights[c]
            for i in range(count):
                row[i] += height * (_FREEDOM / (_FREEDOM + work[distance_at + i])) ** 7
    return result
