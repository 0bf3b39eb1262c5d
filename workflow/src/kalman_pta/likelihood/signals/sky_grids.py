"""Sets of sky positions to scan. Each is an array of α over δ."""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray


def lattice(count: int) -> FloatArray:
    """A Fibonacci lattice, whose cells have equal areas."""
    index = np.arange(count) + 0.5
    return np.array([index * np.pi * (3 - 5**0.5) % (2 * np.pi), np.arcsin(2 * index / count - 1)])


def neighbours(sky: FloatArray, count: int) -> IntArray:
    """For each position, itself and the `count` nearest others."""
    alpha, delta = sky
    vectors = np.array(
        [np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)]
    )
    return np.argsort(-vectors.T @ vectors, axis=1)[:, : count + 1]


def mesh(rows: int) -> FloatArray:
    """A regular grid, indexed [α or δ, row, column]."""
    step = np.pi / rows
    return np.array(
        np.meshgrid(step * np.arange(2 * rows), step * (np.arange(rows) + 0.5) - np.pi / 2)
    )


def rings(directions: FloatArray, radii: FloatArray, points: int) -> FloatArray:
    """A small circle round each direction, indexed [α or δ, ring, point]."""
    centres = directions[:, None]
    east = np.cross([1e-9, 0, 1], centres)
    east /= np.linalg.norm(east, axis=-1, keepdims=True)
    turn = np.linspace(0, 2 * np.pi, points, endpoint=False)[:, None]
    outward = east * np.cos(turn) + np.cross(centres, east) * np.sin(turn)
    x, y, z = np.moveaxis(centres + radii[:, None, None] * outward, -1, 0)
    return np.array([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
