"""What the sampler needs to know of a problem.

The prior is uniform on [0, 1)^d, and every coordinate wraps round.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from kalman_pta.numerics.arrays import FloatArray

LnDensity = Callable[[FloatArray], FloatArray]  # of points, one to a row


class Space(Protocol):
    @property
    def dimensions(self) -> int: ...

    @property
    def scale_axes(self) -> tuple[int, int]:
        """The two coordinates on which the posterior depends most, away from its peaks."""

    def typical_widths(self, points: FloatArray) -> FloatArray:
        """About how wide a just-detectable peak is along each coordinate."""


def fraction(x: FloatArray) -> FloatArray:
    """Points, brought back into the cube."""
    return x - np.floor(x)


def diagonal_covariances(widths: FloatArray) -> FloatArray:
    return np.eye(widths.shape[1]) * widths[:, None] ** 2
