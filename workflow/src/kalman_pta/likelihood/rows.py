"""The array's frequency tables side by side, as the signal models' kernels read them.

Each (pulsar, noise node) pair is a row, and its products are interpolated in Ω with a cubic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.kalman.reduction import CC, CS, SS, YC, YS, PulsarTable
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.jit import inlined
from kalman_pta.physics.waveform import (
    Quartet,
    antenna_pattern,
    earth_amplitudes,
    polarisations,
    sky_position,
)

_LANES = 8  # rows are padded with zeros to a whole number of vector registers


@dataclass(frozen=True, eq=False)
class Rows:
    duration: float
    omegas: FloatArray
    products: FloatArray  # indexed [Ω, product, row]
    directions: FloatArray  # indexed [axis, row]
    ln_weights: FloatArray
    starts: IntArray  # pulsar n has the rows from starts[n] up to starts[n + 1]

    @classmethod
    def of(
        cls, tables: Sequence[PulsarTable], duration: float, keep: Sequence[BoolArray] | None = None
    ) -> "Rows":
        """Join the pulsars' tables, with all of their nodes or those in `keep`."""
        keep = keep or [np.ones(len(table.sigmas), dtype=bool) for table in tables]
        starts = np.cumsum([0, *(nodes.sum() for nodes in keep)])
        rows, omegas = _LANES * math.ceil(starts[-1] / _LANES), tables[0].omegas
        products, directions = np.zeros((len(omegas), 5, rows)), np.zeros((3, rows))
        ln_weights = np.zeros(rows)
        for table, nodes, first, last in zip(tables, keep, starts, starts[1:], strict=False):
            products[:, :, first:last] = table.products[:, :, nodes]
            directions[:, first:last] = table.direction[:, None]
            ln_weights[first:last] = table.ln_weights[nodes]
        return cls(duration, omegas, products, directions, ln_weights, starts)

    def moved(self, directions: FloatArray) -> "Rows":
        """With the pulsars at these positions, which are one to a row."""
        moved = np.zeros_like(self.directions)
        moved[:, : self.starts[-1]] = np.repeat(directions, np.diff(self.starts), axis=0).T
        return replace(self, directions=moved)

    def arguments(
        self, sources: FloatArray
    ) -> tuple[FloatArray, float, FloatArray, FloatArray, FloatArray]:
        """What a kernel needs, to call `locate` and `row_terms`."""
        sources = np.ascontiguousarray(sources)
        return sources, self.duration / 2, self.omegas, self.products, self.directions


@inlined
def _stencil(omegas: FloatArray, omega: float) -> tuple[int, Quartet]:
    """The first of the four nearest frequencies, and their weights in Lagrange's cubic."""
    first, width = 1, len(omegas) - 3
    while width > 1:
        half = width >> 1
        first += half if omegas[first + half] <= omega else 0
        width -= half
    first -= 1
    a, b = omega - omegas[first], omega - omegas[first + 1]
    c, d = omega - omegas[first + 2], omega - omegas[first + 3]
    return first, (
        b * c * d / ((b - a) * (c - a) * (d - a)),
        a * c * d / ((a - b) * (c - b) * (d - b)),
        a * b * d / ((a - c) * (b - c) * (d - c)),
        a * b * c / ((a - d) * (b - d) * (c - d)),
    )


@inlined
def _cubic(near: FloatArray, weights: Quartet, product: int, row: int) -> float:
    return (
        weights[0] * near[0, product, row]
        + weights[1] * near[1, product, row]
        + weights[2] * near[2, product, row]
        + weights[3] * near[3, product, row]
    )


@inlined
def near_frequency(
    omega: float, omegas: FloatArray, products: FloatArray
) -> tuple[FloatArray, Quartet]:
    """What `row_products` needs to know of one frequency."""
    first, weights = _stencil(omegas, omega)
    return products[first : first + 4], weights


@inlined
def row_products(
    near: FloatArray, weights: Quartet, row: int
) -> tuple[float, float, float, float, float]:
    yc, ys = _cubic(near, weights, YC, row), _cubic(near, weights, YS, row)
    cc, ss = _cubic(near, weights, CC, row), _cubic(near, weights, SS, row)
    return yc, ys, cc, ss, _cubic(near, weights, CS, row)


@inlined
def row_terms(
    sky: Quartet, wave: Quartet, near: FloatArray, weights: Quartet, q: FloatArray, row: int
) -> tuple[float, float, float, float, float, float, float]:
    """The Earth term's A and B, and the five products."""
    plus, cross = antenna_pattern(sky, q[0, row], q[1, row], q[2, row])
    a, b = earth_amplitudes(wave, plus, cross)
    yc, ys, cc, ss, cs = row_products(near, weights, row)
    return a, b, yc, ys, cc, ss, cs


@inlined
def locate(
    source: FloatArray, origin: float, omegas: FloatArray, products: FloatArray
) -> tuple[Quartet, Quartet, FloatArray, Quartet]:
    """What `row_terms` needs to know of one source."""
    near, weights = near_frequency(source[0], omegas, products)
    return sky_position(source[1], source[2]), polarisations(source, origin), near, weights
