"""HEALPix pixels in plain radians. astropy is slow to import, so that waits until one is needed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray

SQUARE_DEGREES = 4 * math.pi * math.degrees(1) ** 2  # of the whole sky


def pixel_count(nside: int) -> int:
    return 12 * nside**2


def pixels_at(alpha: FloatArray, delta: FloatArray, nside: int, order: str = "ring") -> IntArray:
    from astropy.units import rad
    from astropy_healpix import lonlat_to_healpix

    return lonlat_to_healpix(alpha % (2 * np.pi) * rad, delta * rad, nside, order=order)


def positions(
    pixels: Any, nside: Any, order: str = "ring", across: Any = 0.5, up: Any = 0.5
) -> tuple[FloatArray, FloatArray]:
    """α and δ. Offsets that are uniform from 0 to 1 are uniform over a pixel."""
    from astropy_healpix import healpix_to_lonlat

    alpha, delta = healpix_to_lonlat(pixels, nside, across, up, order=order)
    return alpha.rad, delta.rad


def pixel_directions(nside: int) -> FloatArray:
    """The unit vector of each, in ring order."""
    from astropy_healpix import healpix_to_xyz

    return np.column_stack(healpix_to_xyz(np.arange(pixel_count(nside)), nside))


@dataclass(frozen=True)
class Pixel:
    """One pixel, in ring order."""

    number: int
    nside: int

    @property
    def centre(self) -> tuple[float, float]:
        alpha, delta = positions(self.number, self.nside)
        return float(alpha), float(delta)

    def positions(self, across: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
        return positions(self.number, self.nside, "ring", across, up)
