"""The reduced likelihood ratio Λ of a source against noise alone.

Each (pulsar, σ node) pair is a row. A row's ln Λ comes from the table of `kalman.reduction`,
interpolated in Ω; the rows of a pulsar are summed with their weights, and pulsars multiply.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.inference.phase_integral import ln_mean_on_circle
from kalman_pta.kalman.reduction import CC, CS, SS, YC, YS, PulsarTable
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.elementary import exp, log
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.waveform import (
    Quartet,
    antenna_pattern,
    earth_amplitudes,
    polarisations,
    sky_position,
)

_LANES = 8  # rows are padded with zeros to a whole number of vector registers
_CHUNK = 2**15  # rows evaluated in one call of a kernel


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Call it with an array of sources, one to a row, for their ln Λ."""

    model: str
    duration: float
    omegas: FloatArray
    products: FloatArray  # indexed [Ω, product, row]
    directions: FloatArray  # indexed [axis, row]
    ln_weights: FloatArray
    starts: IntArray  # pulsar n has the rows from starts[n] up to starts[n + 1]
    cores: int = 1

    @classmethod
    def from_tables(
        cls,
        tables: Sequence[PulsarTable],
        model: str,
        duration: float,
        keep: Sequence[BoolArray] | None = None,
        cores: int = 1,
    ) -> "Likelihood":
        """Join the pulsars' tables, with all of their σ nodes or those in `keep`."""
        keep = keep or [np.ones(len(table.sigmas), dtype=bool) for table in tables]
        starts = np.cumsum([0, *(nodes.sum() for nodes in keep)])
        rows, omegas = _LANES * math.ceil(starts[-1] / _LANES), tables[0].omegas
        products, directions = np.zeros((len(omegas), 5, rows)), np.zeros((3, rows))
        ln_weights = np.zeros(rows)
        for table, nodes, first, last in zip(tables, keep, starts, starts[1:], strict=False):
            products[:, :, first:last] = table.products[:, :, nodes]
            directions[:, first:last] = table.direction[:, None]
            ln_weights[first:last] = table.ln_weights[nodes]
        return cls(model, duration, omegas, products, directions, ln_weights, starts, cores)

    def __call__(self, sources: FloatArray) -> FloatArray:
        # The chunks are the same for any number of cores, so that the rounding is too.
        size = max(1, _CHUNK // len(self.ln_weights))
        firsts, result = np.arange(0, len(sources), size), np.empty(len(sources))

        def evaluate(part: IntArray) -> None:
            for chunk in (slice(first, first + size) for first in part):
                result[chunk] = self.by_pulsar(sources[chunk]).sum(axis=1)

        spread(evaluate, np.array_split(firsts, self.cores if len(firsts) > 4 else 1), self.cores)
        return result

    def by_pulsar(self, sources: FloatArray) -> FloatArray:
        """Each pulsar's ln Λ, indexed [source, pulsar]."""
        rows, pulsars = self.by_row(sources), len(self.starts) - 1
        return rows[:, :pulsars] if self.starts[-1] == pulsars else _sum_nodes(rows, self.starts)

    def by_row(self, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, row]."""
        if self.model == "earth":
            return _earth_rows(*self._arguments(sources), self.ln_weights)
        constant, p, q, d = _circles(*self._arguments(sources), self.ln_weights)
        constant += ln_mean_on_circle(p.ravel(), q.ravel(), d.ravel()).reshape(p.shape)
        return constant

    def terms(self, sources: FloatArray) -> FloatArray:
        """The Earth term's A and B and the five products, indexed [term, source, row]."""
        return _terms(*self._arguments(sources))

    def _arguments(
        self, sources: FloatArray
    ) -> tuple[FloatArray, float, FloatArray, FloatArray, FloatArray]:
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
def _row_terms(
    sky: Quartet, wave: Quartet, near: FloatArray, weights: Quartet, q: FloatArray, row: int
) -> tuple[float, float, float, float, float, float, float]:
    plus, cross = antenna_pattern(sky, q[0, row], q[1, row], q[2, row])
    a, b = earth_amplitudes(wave, plus, cross)
    yc, ys = _cubic(near, weights, YC, row), _cubic(near, weights, YS, row)
    cc, ss = _cubic(near, weights, CC, row), _cubic(near, weights, SS, row)
    return a, b, yc, ys, cc, ss, _cubic(near, weights, CS, row)


@inlined
def _locate(
    source: FloatArray, origin: float, omegas: FloatArray, products: FloatArray
) -> tuple[Quartet, Quartet, FloatArray, Quartet]:
    first, weights = _stencil(omegas, source[0])
    sky = sky_position(source[1], source[2])
    return sky, polarisations(source, origin), products[first : first + 4], weights


@compiled
def _terms(
    sources: FloatArray, origin: float, omegas: FloatArray, products: FloatArray, q: FloatArray
) -> FloatArray:
    terms = np.empty((7, len(sources), q.shape[1]))
    for i in range(len(sources)):
        sky, wave, near, weights = _locate(sources[i], origin, omegas, products)
        for row in range(q.shape[1]):
            for index, term in enumerate(_row_terms(sky, wave, near, weights, q, row)):
                terms[index, i, row] = term
    return terms


@compiled
def _earth_rows(
    sources: FloatArray,
    origin: float,
    omegas: FloatArray,
    products: FloatArray,
    q: FloatArray,
    ln_weights: FloatArray,
) -> FloatArray:
    rows = np.empty((len(sources), len(ln_weights)))
    for i in range(len(sources)):
        sky, wave, near, weights = _locate(sources[i], origin, omegas, products)
        for row in range(len(ln_weights)):
            a, b, yc, ys, cc, ss, cs = _row_terms(sky, wave, near, weights, q, row)
            rows[i, row] = ln_weights[row] + a * (yc - a * cc / 2 - b * cs) + b * (ys - b * ss / 2)
    return rows


@compiled
def _circles(
    sources: FloatArray,
    origin: float,
    omegas: FloatArray,
    products: FloatArray,
    q: FloatArray,
    ln_weights: FloatArray,
) -> FloatArray:
    """Each row's ln Λ(χ) as a constant and the p, q and d of `phase_integral`."""
    out = np.empty((4, len(sources), len(ln_weights)))
    for i in range(len(sources)):
        sky, wave, near, weights = _locate(sources[i], origin, omegas, products)
        for row in range(len(ln_weights)):
            a, b, yc, ys, cc, ss, cs = _row_terms(sky, wave, near, weights, q, row)
            slope_a, slope_b = yc - a * cc - b * cs, ys - b * ss - a * cs
            earth = (a * (yc + slope_a) + b * (ys + slope_b)) / 2
            # (u, v) lies along the axis that the data constrain best.
            half = (cc - ss) / 2
            split = math.sqrt(half * half + cs * cs) + 1e-100
            u, v = (half + split, cs) if half > 0 else (cs, split - half)
            radius_squared = a * a + b * b
            scale = math.sqrt(radius_squared / (u * u + v * v))
            out[0, i, row] = ln_weights[row] + earth - radius_squared * (cc + ss) / 4
            out[1, i, row] = scale * abs(slope_b * u - slope_a * v)
            out[2, i, row] = scale * abs(slope_a * u + slope_b * v)
            out[3, i, row] = radius_squared * split / 2
    return out


@compiled
def _sum_nodes(rows: FloatArray, starts: IntArray) -> FloatArray:
    """ln Σ exp over each pulsar's rows."""
    pulsars = len(starts) - 1
    sums, shifted = np.empty((len(rows), pulsars)), np.zeros(rows.shape[1])
    for i in range(len(rows)):
        for n in range(pulsars):
            top = -np.inf
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                top = max(top, rows[i, row])
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                shifted[row] = rows[i, row] - top
            sums[i, n] = top
        for row in range(len(shifted)):
            shifted[row] = exp(shifted[row])
        for n in range(pulsars):
            total = 0.0
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                total += shifted[row]
            sums[i, n] += log(total)
    return sums
