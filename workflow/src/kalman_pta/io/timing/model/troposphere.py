"""The delay in dry air: that at the zenith (Davis et al. 1985), mapped down as by Niell (1996)."""

import erfa
import numpy as np

from kalman_pta.io.timing.model.geometry import Geometry
from kalman_pta.numerics.arrays import FloatArray

# Niell's a, b and c at these latitudes: their means, and their swings through the year.
_LATITUDES = np.radians([15, 30, 45, 60, 75])
_MEANS = 1e-3 * np.array(
    [
        [1.2769934, 1.2683230, 1.2465397, 1.2196049, 1.2045996],
        [2.9153695, 2.9152299, 2.9288445, 2.9022565, 2.9024912],
        [62.610505, 62.837393, 63.721774, 63.824265, 64.258455],
    ]
)
_SWINGS = 1e-5 * np.array(
    [
        [0, 1.2709626, 2.6523662, 3.4000452, 4.1202191],
        [0, 2.1414979, 3.0160779, 7.2562722, 11.723375],
        [0, 0.0128400, 4.3497037, 84.795348, 170.37206],  # Niell has 9.01284 for the second
    ]
)
_PER_KM = (2.53e-5, 5.49e-3, 1.14e-3)
_WINTER = 53_398  # an MJD at its depth, in the north
_ZENITH = 0.02268 * 101.325  # metres, at the standard pressure in kPa


def sines_of_elevation(toward: FloatArray, where: Geometry) -> FloatArray:
    """NaN where there is no atmosphere."""
    return where.zenith @ toward + 0 * where.height


def troposphere(sines: FloatArray, mjd: FloatArray, where: Geometry) -> FloatArray:
    """tempo2 carries the formula on below the horizon, so the TOAs that it simulates have it."""
    latitude, height = where.latitude, where.height
    season = np.cos(2 * np.pi * (mjd - _WINTER) / 365.25) * np.where(latitude < 0, -1, 1)
    a, b, c = (
        np.interp(abs(latitude), _LATITUDES, mean)
        - np.interp(abs(latitude), _LATITUDES, swing) * season
        for mean, swing in zip(_MEANS, _SWINGS, strict=True)
    )
    mapping = _fraction(sines, a, b, c) + height / 1000 * (1 / sines - _fraction(sines, *_PER_KM))
    gravity = 1 - 0.00266 * np.cos(latitude) - 2.8e-7 * height
    return np.nan_to_num(_ZENITH / erfa.CMPS / gravity * mapping)


def _fraction(
    sine: FloatArray, a: FloatArray | float, b: FloatArray | float, c: FloatArray | float
) -> FloatArray:
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))
