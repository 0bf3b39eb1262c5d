"""A kernel density estimate between two bounds."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from kalman_pta.numerics.arrays import FloatArray

_WIDEST, _WIDTHS = 0.05, 20


def smoothed_histogram(shares: FloatArray, cells: int, width: float) -> FloatArray:
    """The masses of equal cells of [0, 1]. The Gaussian kernel is reflected at both ends."""
    masses = np.histogram(shares, cells, (0, 1))[0] / len(shares)
    return gaussian_filter1d(masses, width * cells, mode="reflect")


def cross_validated(shares: FloatArray, cells: int) -> tuple[FloatArray, float]:
    """The same with the width, which is given too, under which each half best predicts the other.

    The halves of a chain share no repeated draws, which would pass for narrow peaks.
    """
    halves = np.array_split(shares, 2)

    def squared_error(width: float) -> float:
        first, second = (smoothed_histogram(each, cells, width) for each in halves)
        raw_first, raw_second = (smoothed_histogram(each, cells, 0.01 / cells) for each in halves)
        return float(first @ (first - 2 * raw_second) + second @ (second - 2 * raw_first))

    width = min(np.geomspace(1 / cells, _WIDEST, _WIDTHS).tolist(), key=squared_error)
    return smoothed_histogram(shares, cells, width), width
