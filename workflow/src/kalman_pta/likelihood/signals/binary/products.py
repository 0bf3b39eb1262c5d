"""The hot loop of `approximate`: from an Earth term and steady pulsar terms to their `circles`."""

from typing import NamedTuple

import numpy as np

from kalman_pta.likelihood.signals.binary.sinusoids import DEGREE, TAPS, Expansion
from kalman_pta.likelihood.signals.circles import circle
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import held
from kalman_pta.numerics.jit import compiled, in_place, inlined
from kalman_pta.physics.waveform import Quartet

# The loops along frequency are short, so each takes this many rows at once. The modes of a noise,
# and the coefficients of a wave, come in whole groups.
GROUP = 4
_INAUDIBLE = 0.003  # the ρ² below which a wave's own power is left out
# Below this ρ², the Earth term's product with a pulsar term is left out if they are over this many
# steps of the basis apart. Such waves hardly overlap, and that product is most of the work.
_FAINT, _APART = 1.5, 4

# Indices are unsigned, so that none is tested for counting from the end.
Index = np.uint64 | int  # in compiled code, a range between unsigned numbers yields them too
Band = tuple[np.uint64, np.uint64]
_ONE, _TWO, _THREE = map(np.uint64, (1, 2, 3))
_POWERS = tuple(range(DEGREE + 1))


class Layout(NamedTuple):
    """An array at one background. A row is one node of one pulsar's noise."""

    grams: FloatArray  # each pulsar's, under its fixed noise
    modes: FloatArray  # for each pulsar in turn, the background's and then each of its rows'
    mode_starts: IntArray  # of each noise among those
    data: FloatArray  # each row's products of the data with the basis
    powers: FloatArray  # each row's `power_polynomials`
    ln_weights: FloatArray
    starts: IntArray  # of each pulsar's rows
    taps: FloatArray  # `tap_polynomials`, with a row for each tap


class EarthTerms(NamedTuple):
    """`wave` has an entry for each source, and the rest one for each source and pulsar."""

    wave: Expansion
    a: FloatArray
    b: FloatArray
    powers: FloatArray  # ρ² of either term, at most


class OwnTerms(NamedTuple):
    owners: IntArray  # index the Earth terms, in order
    places: FloatArray  # their frequencies, in steps of the basis
    radii_squared: FloatArray


@compiled
def circles_of_terms(layout: Layout, earth: EarthTerms, own: OwnTerms) -> FloatArray:
    """Four numbers for each pulsar term and each row of its pulsar."""
    begins, cells = _runs(own.owners, len(earth.a), layout.starts)
    offsets = own.places - np.floor(own.places) - 0.5
    out, work = np.empty((7, cells[-1])), np.empty((4, layout.grams.shape[1]))
    _products(layout, earth, own, begins, cells, offsets, _tap_weights(layout, offsets), work, out)
    result = np.empty((4, cells[-1]))
    for k in range(cells[-1]):
        constant, p, q, d = circle(out[1, k], out[2, k], out[3, k], out[4, k], out[5, k], out[6, k])
        result[0, k], result[1, k], result[2, k], result[3, k] = out[0, k] + constant, p, q, d
    return result


@in_place
def _products(
    layout: Layout,
    earth: EarthTerms,
    own: OwnTerms,
    begins: IntArray,
    cells: IntArray,
    offsets: FloatArray,
    weights: FloatArray,
    work: FloatArray,
    out: FloatArray,
) -> None:
    """The Earth term's ln (weight × Λ), and then the arguments of `circle`."""
    grams, modes, mode_starts, data, powers, ln_weights, starts, _ = layout
    (firsts, counts, coefficients), places, pulsars = earth.wave, own.places, len(grams)
    wave, image, shared, left = work[0], work[1], work[2], work[3]
    # A pulsar serves every source in turn, while its tables are in the cache.
    for turn in range(len(earth.a)):
        n, i = divmod(turn, len(firsts))
        owner = i * pulsars + n
        begin, end, at = begins[owner], begins[owner + 1], cells[owner]
        if begin == end:
            continue
        for k in range(counts[i]):
            turned = complex(earth.a[owner], -earth.b[owner]) * coefficients[i, k]
            wave[2 * (firsts[i] + k)], wave[2 * (firsts[i] + k) + 1] = turned.real, -turned.imag
        band = np.uint64(2 * firsts[i]), np.uint64(2 * (firsts[i] + counts[i]))
        audible = earth.powers[owner] > _INAUDIBLE
        apart = 0 if earth.powers[owner] > _FAINT else firsts[i] - _APART if audible else len(wave)
        lowest, highest = len(wave), 0
        for term in range(begin, end):
            if places[term] >= apart:
                lowest, highest = min(lowest, int(places[term])), max(highest, int(places[term]))
        near = np.uint64(2 * lowest), np.uint64(2 * (highest + TAPS))

        # <E|E>, and minus the products of E with the basis at the pulsar terms' frequencies.
        power = 0.0
        if audible:
            _clear(shared, near)
            _clear(image, band)
            for k in range(band[0], band[1], np.uint64(GROUP)):
                factors = -wave[k], -wave[k + _ONE], -wave[k + _TWO], -wave[k + _THREE]
                _add(factors, grams[n], k, image, band)
                _add(factors, grams[n], k, shared, near)
            for k in range(band[0], band[1]):
                power -= wave[k] * image[k]
            power -= _restore(modes, mode_starts, starts[n] + n, wave, band, shared, near)

        rows = starts[n + 1] - starts[n]
        for row in range(starts[n], starts[n + 1]):
            alone = ln_weights[row] - power / 2
            for k in range(band[0], band[1]):
                alone += data[row, k] * wave[k]
            if audible:
                for k in range(near[0], near[1]):
                    left[k] = data[row, k] + shared[k]
                alone += _restore(modes, mode_starts, row + n + 1, wave, band, left, near) / 2
            for term in range(np.uint64(begin), np.uint64(end)):
                cell = np.uint64(at + row - starts[n]) + (term - np.uint64(begin)) * np.uint64(rows)
                j, x = np.uint64(places[term]), offsets[term]
                slopes = left if places[term] >= apart else data[row]
                out[0, cell], out[1, cell] = alone, own.radii_squared[term]
                out[2, cell], out[3, cell] = _interpolated(weights, term, slopes, j + j)
                out[4, cell], out[5, cell], out[6, cell] = _powers(powers, np.uint64(row), j, x)


@inlined
def _runs(owners: IntArray, count: int, starts: IntArray) -> tuple[IntArray, IntArray]:
    """Where each of `count` owners' terms begin, and their cells."""
    begins, cells = np.zeros(count + 1, dtype=np.int64), np.zeros(count + 1, dtype=np.int64)
    for owner in owners:
        begins[owner + 1] += 1
    for owner in range(count):
        n = owner % (len(starts) - 1)
        cells[owner + 1] = cells[owner] + begins[owner + 1] * (starts[n + 1] - starts[n])
        begins[owner + 1] += begins[owner]
    return begins, cells


@inlined
def _tap_weights(layout: Layout, offsets: FloatArray) -> FloatArray:
    weights = np.empty((TAPS, len(offsets)))
    for tap in range(TAPS):
        coefficients = held(layout.taps[tap], _POWERS)
        for term in range(len(offsets)):
            weight = 0.0
            for power in range(DEGREE + 1):
                weight = weight * offsets[term] + coefficients[DEGREE - power]
            weights[tap, term] = weight
    return weights


@in_place
def _interpolated(
    weights: FloatArray, term: Index, pairs: FloatArray, first: np.uint64
) -> tuple[float, float]:
    cos = sin = 0.0
    for tap in range(np.uint64(TAPS)):
        cos += weights[tap, term] * pairs[first + tap + tap]
        sin += weights[tap, term] * pairs[first + tap + tap + _ONE]
    return cos, sin


@in_place
def _powers(
    table: FloatArray, row: np.uint64, j: np.uint64, x: float
) -> tuple[float, float, float]:
    cc = ss = cs = 0.0
    for step in range(2 * DEGREE + 1):
        m = np.uint64(2 * DEGREE - step)
        cc, ss = cc * x + table[row, j, 0, m], ss * x + table[row, j, 1, m]
        cs = cs * x + table[row, j, 2, m]
    return cc, ss, cs


@in_place
def _clear(vector: FloatArray, band: Band) -> None:
    for k in range(band[0], band[1]):
        vector[k] = 0.0


@in_place
def _add(factors: Quartet, rows: FloatArray, m: Index, vector: FloatArray, band: Band) -> None:
    """Add a group of rows, from row m on, times their factors."""
    for k in range(band[0], band[1]):
        vector[k] += (factors[0] * rows[m, k] + factors[1] * rows[m + _ONE, k]) + (
            factors[2] * rows[m + _TWO, k] + factors[3] * rows[m + _THREE, k]
        )


@in_place
def _restore(
    modes: FloatArray,
    starts: IntArray,
    noise: int,
    wave: FloatArray,
    band: Band,
    left: FloatArray,
    near: Band,
) -> float:
    """Give back to `left` what one noise's modes absorb of the wave. Returns that part's power."""
    power = 0.0
    for m in range(np.uint64(starts[noise]), np.uint64(starts[noise + 1]), np.uint64(GROUP)):
        a = b = c = d = 0.0
        for k in range(band[0], band[1]):
            a, b = a + modes[m, k] * wave[k], b + modes[m + _ONE, k] * wave[k]
            c, d = c + modes[m + _TWO, k] * wave[k], d + modes[m + _THREE, k] * wave[k]
        power += a * a + b * b + c * c + d * d
        _add((a, b, c, d), modes, m, left, near)
    return power
