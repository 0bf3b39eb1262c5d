"""A posterior on the sky, from its samples: a sum of kernels, on HEALPix cells of any size.

Each sample has a Fisher kernel, exp[(cos θ - 1) / σ²], whose σ grows with the distance to its
neighbours. How wide the kernels are, and how much they vary, is chosen by leaving samples out.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.healpix import SQUARE_DEGREES, pixel_count, pixels_at, positions

REGIONS = (0.5, 0.9)

_NEIGHBOUR = 20  # whose distance measures the spacing of the samples
_FACTORS, _POWERS = (0.35, 0.5, 0.7, 1.0, 1.5, 2.5), (0.4, 0.7, 1.0)  # of that spacing
_LEFT_OUT = 400
_NARROWEST = 1e-7  # radians
_COARSEST, _FINEST = 3, 26  # orders, where nside = 2^order
_FINEST_FLAT = 8  # of a map with equal pixels, which then takes 3 MB
_REACH = 3.0  # kernel widths, within which a cell must be narrower than the kernel
_BLOCK = 500  # cells at a time


@dataclass(frozen=True, eq=False)
class SkyDensity:
    """Cells that tile the sky, in nested order."""

    orders: IntArray
    starts: IntArray  # each cell's first pixel of the finest order
    masses: FloatArray

    @classmethod
    def of(cls, alpha: FloatArray, delta: FloatArray) -> "SkyDensity":
        samples, counts = np.unique(_vectors(alpha, delta), axis=0, return_counts=True)
        widths = _widths(samples, counts)
        pixels, cells = np.arange(pixel_count(2**_COARSEST)), []
        for order in range(_COARSEST, _FINEST + 1):
            side, split = np.sqrt(4 * np.pi / pixel_count(2**order)), []
            for block in np.array_split(pixels, 1 + len(pixels) // _BLOCK):
                chords = cdist(_vectors(*positions(block, 2**order, "nested")), samples)
                coarse = ((chords < _REACH * widths + side) & (side > widths)).any(axis=1)
                masses = side**2 * _kernels(chords[~coarse], widths) @ counts
                starts = block[~coarse] << 2 * (_FINEST - order)
                cells.append((np.full(len(starts), order), starts, masses))
                split.append(block[coarse])
            if not len(pixels := (4 * np.concatenate(split)[:, None] + np.arange(4)).ravel()):
                break
        orders, starts, masses = map(np.concatenate, zip(*cells, strict=True))
        nested = np.argsort(starts)
        return cls(orders[nested], starts[nested], masses[nested] / masses.sum())

    def area(self, share: float) -> float:
        """Of the smallest region with this share of the posterior, in square degrees."""
        densest = np.argsort(-self.masses / self._areas, kind="stable")
        masses, areas = (
            np.append(0, each[densest].cumsum()) for each in (self.masses, self._areas)
        )
        return float(np.interp(share, masses, areas))

    def levels(self, alpha: FloatArray, delta: FloatArray) -> FloatArray:
        """The share of the posterior that is denser than it is at each of these positions."""
        densest, levels = np.argsort(-self.masses / self._areas), np.empty(len(self.masses))
        levels[densest] = self.masses[densest].cumsum() - self.masses[densest] / 2
        pixels = pixels_at(alpha, delta, 2**_FINEST, "nested")
        return levels[np.searchsorted(self.starts, pixels, side="right") - 1]

    def peak(self) -> tuple[float, float]:
        cell = (self.masses / self._areas).argmax()
        order = int(self.orders[cell])
        alpha, delta = positions(self.starts[cell] >> 2 * (_FINEST - order), 2**order, "nested")
        return float(alpha), float(delta)

    def flat(self) -> FloatArray:
        """The probability in each of some equal pixels, in nested order."""
        order = min(int(self.orders.max()), _FINEST_FLAT)
        copies = 4 ** (order - self.orders).clip(0)
        firsts = np.repeat(self.starts >> 2 * (_FINEST - order), copies)
        pixels = firsts + np.arange(copies.sum()) - np.repeat(copies.cumsum() - copies, copies)
        return np.bincount(pixels, np.repeat(self.masses / copies, copies)).astype(float)

    @property
    def _areas(self) -> FloatArray:
        return SQUARE_DEGREES / (12 * 4.0**self.orders)


def rounded_area(area: float) -> str:
    """To the two digits that samples can give."""
    return f"{float(f'{area:.2g}'):,g}"


def _vectors(alpha: FloatArray, delta: FloatArray) -> FloatArray:
    across = np.cos(delta)
    return np.column_stack([across * np.cos(alpha), across * np.sin(alpha), np.sin(delta)])


def _kernels(chords: FloatArray, widths: FloatArray) -> FloatArray:
    """For each steradian. 1 - cos θ is half the square of the chord."""
    volumes = -2 * np.pi * widths**2 * np.expm1(-2 / widths**2)
    return np.exp(np.maximum(-0.5 * (chords / widths) ** 2, -100)) / volumes


def _widths(samples: FloatArray, counts: IntArray) -> FloatArray:
    nearest = KDTree(samples).query(samples, [min(_NEIGHBOUR + 1, len(samples))])[0]
    spacing = nearest[:, 0].clip(_NARROWEST)
    typical = np.exp(np.log(spacing).mean())
    tried = np.arange(0, len(samples), 1 + len(samples) // _LEFT_OUT)
    chords = cdist(samples[tried], samples)
    chords[np.arange(len(tried)), tried] = np.inf

    def score(widths: FloatArray) -> float:
        return float(counts[tried] @ np.log(_kernels(chords, widths) @ counts))

    choices = product(_FACTORS, _POWERS)
    return max((c * typical * (spacing / typical) ** power for c, power in choices), key=score)
