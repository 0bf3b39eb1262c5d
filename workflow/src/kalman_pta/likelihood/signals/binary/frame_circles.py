"""The hot loop of `quick`: from an Earth term and steady pulsar terms to their `circles`."""

from typing import NamedTuple

import numpy as np

from kalman_pta.likelihood.signals.circles import circle
from kalman_pta.numerics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from kalman_pta.numerics.jit import compiled, inlined


class Layout(NamedTuple):
    """An array at one level of the background. A row is one node of one pulsar's noise."""

    grams: FloatArray  # each pulsar's, under its fixed noise
    modes: FloatArray  # for each pulsar in turn, the background's and then each of its rows'
    mode_starts: IntArray  # of those groups
    data: FloatArray  # each row's products of the data with the frame
    powers: FloatArray  # each row's `power_polynomials`
    ln_weights: FloatArray
    starts: IntArray  # of each pulsar's rows
    taps: FloatArray  # `tap_polynomials`


@compiled
def frame_circles(
    layout: Layout,
    a: FloatArray,
    b: FloatArray,
    audible: BoolArray,
    firsts: IntArray,
    counts: IntArray,
    coefficients: ComplexArray,
    owners: IntArray,
    places: FloatArray,
    radii_squared: FloatArray,
) -> FloatArray:
    """Four numbers for each pulsar term and each row of its pulsar.

    `a`, `b` and `audible` have an entry for each source and pulsar, and `owners` index those.
    """
    grams, modes, mode_starts, data, powers, ln_weights, starts, polynomials = layout
    pulsars, width, degree, taps = len(grams), grams.shape[1], *polynomials.shape
    total, weights = 0, np.zeros((taps, len(owners)))
    for owner in owners:
        total += starts[owner % pulsars + 1] - starts[owner % pulsars]
    offsets = places - np.floor(places) - 0.5
    for tap in range(taps):
        for power in range(degree - 1, -1, -1):
            for term in range(len(owners)):
                weights[tap, term] = weights[tap, term] * offsets[term] + polynomials[power, tap]

    out, wave, shared, left = (
        np.empty((7, total)),
        np.empty(width),
        np.empty(width),
        np.empty(width),
    )
    begin = at = 0
    while begin < len(owners):
        owner, end, lowest, highest = owners[begin], begin, places[begin], places[begin]
        while end < len(owners) and owners[end] == owner:
            lowest, highest, end = min(lowest, places[end]), max(highest, places[end]), end + 1
        i, n = divmod(owner, pulsars)
        for k in range(counts[i]):
            turned = complex(a[owner], -b[owner]) * coefficients[i, k]
            wave[2 * (firsts[i] + k)], wave[2 * (firsts[i] + k) + 1] = turned.real, -turned.imag
        earth = np.uint64(2 * firsts[i]), np.uint64(2 * (firsts[i] + counts[i]))
        own = np.uint64(2 * int(lowest)), np.uint64(2 * (int(highest) + taps))

        # <E|E>, and minus the products of E with the frame at the pulsar terms' frequencies.
        power = 0.0
        for k in range(own[0], own[1]):
            shared[k] = 0.0
        if audible[owner]:
            gram, group = grams[n], starts[n] + n
            for k in range(earth[0], earth[1]):
                power += wave[k] * _dot(gram, k, wave, earth)
                _add(-wave[k], gram, k, shared, own)
            power -= _restore(
                modes, mode_starts[group], mode_starts[group + 1], wave, earth, shared, own
            )

        rows = starts[n + 1] - starts[n]
        for row in range(starts[n], starts[n + 1]):
            for k in range(own[0], own[1]):
                left[k] = data[row, k] + shared[k]
            alone = ln_weights[row] + _dot(data, row, wave, earth) - power / 2
            if audible[owner]:
                first, last = mode_starts[row + n + 1], mode_starts[row + n + 2]
                alone += _restore(modes, first, last, wave, earth, left, own) / 2
            for term in range(begin, end):
                j, x = np.uint64(places[term]), offsets[term]
                slope_a = slope_b = cc = ss = cs = 0.0
                for tap in range(np.uint64(taps)):
                    k = j + j + tap + tap
                    slope_a += weights[tap, term] * left[k]
                    slope_b += weights[tap, term] * left[k + np.uint64(1)]
                for power_of_x in range(2 * degree - 2, -1, -1):
                    m = np.uint64(power_of_x)
                    cc, ss = cc * x + powers[row, j, 0, m], ss * x + powers[row, j, 1, m]
                    cs = cs * x + powers[row, j, 2, m]
                k = np.uint64(at + (term - begin) * rows + row - starts[n])
                out[0, k], out[1, k], out[2, k] = alone, radii_squared[term], slope_a
                out[3, k], out[4, k], out[5, k], out[6, k] = slope_b, cc, ss, cs
        at, begin = at + (end - begin) * rows, end

    result = np.empty((4, total))
    for k in range(total):
        constant, p, q, d = circle(out[1, k], out[2, k], out[3, k], out[4, k], out[5, k], out[6, k])
        result[0, k], result[1, k], result[2, k], result[3, k] = out[0, k] + constant, p, q, d
    return result


Band = tuple[np.uint64, np.uint64]  # unsigned, so that no index is tested for wrapping round


@inlined
def _dot(matrix: FloatArray, row: int, vector: FloatArray, band: Band) -> float:
    total = 0.0
    for k in range(band[0], band[1]):
        total += matrix[row, k] * vector[k]
    return total


@inlined
def _add(factor: float, matrix: FloatArray, row: int, vector: FloatArray, band: Band) -> None:
    for k in range(band[0], band[1]):
        vector[k] += factor * matrix[row, k]


@inlined
def _restore(
    modes: FloatArray,
    first: int,
    last: int,
    wave: FloatArray,
    earth: Band,
    left: FloatArray,
    own: Band,
) -> float:
    """Give back to `left` what these modes absorb of the wave. Returns that part's power."""
    power = 0.0
    for mode in range(np.uint64(first), np.uint64(last)):
        seen = _dot(modes, mode, wave, earth)
        power += seen * seen
        _add(seen, modes, mode, left, own)
    return power
