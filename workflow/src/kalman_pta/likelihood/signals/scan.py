"""Scan the whole band and sky for places where a peak of the posterior may be.

At one frequency and sky position the Earth term is linear in four amplitudes, so the best
ln Λ, the Fe statistic, is a 4 × 4 solve. It only suggests starting points: the true likelihood
judges them.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.special import softmax

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.signals import sky_grids
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.waveform import antenna_patterns

_SKY_CELLS = 192
_MESH_ROWS = 90
_RING_RADII = (0.015, 0.045, 0.12)  # radians
_NARROW_STARTS = 12
_BLOCK = 128


def starting_points(
    tables: Sequence[PulsarTable], cube: Cube, count: int
) -> tuple[FloatArray, FloatArray]:
    """Points of the cube, among them the `count` best maxima, and how far to look around each."""
    grid = tables[0].omegas
    first, last = np.searchsorted(grid, cube.priors.omega)
    band = slice(first - 1, last + 1, 2 if last - first > 40 else 1)
    # ln of the prior mass of a peak, which is narrower in ln Ω at a higher frequency.
    ln_mass = -np.log(2 + grid[band] * cube.duration)
    sky = np.array([cube.priors.sky]).T if cube.priors.sky else sky_grids.lattice(_SKY_CELLS)
    directions = np.array([table.direction for table in tables])
    patterns = antenna_patterns(sky[0], sky[1], directions)
    ridge = cube.priors.h0[1] ** -2

    # A wave can pass for wandering, so σ is set both without a source and with the best one.
    choices = (0.0, 1.0) if any(len(table.sigmas) > 1 for table in tables) else (0.0,)
    free = [free_amplitude_ratio(table)[band] for table in tables]
    power = sum(
        (table.ln_weights + gain).max(axis=1) for table, gain in zip(tables, free, strict=True)
    )
    sources = []
    for trust in choices:
        products, ln_weight = _at_likely_sigma(tables, band, [trust * gain for gain in free])
        blocks = np.array_split(products, 1 + len(products) // _BLOCK)
        statistic = np.concatenate([_fe(_sums(block, patterns), ridge)[0] for block in blocks])
        statistic += (ln_mass + ln_weight)[:, None]
        rows, cells = _maxima(statistic, sky, count // len(choices))
        promising = np.union1d(rows[:1], _best_maxima(power + ln_mass, 3))
        # These get starts all over the sky: more with few pulsars, whose sky has many peaks.
        around = np.arange(0, sky.shape[1], min(15, 1 + len(tables) // 2))
        rows = np.concatenate([rows, np.repeat(promising, len(around))])
        cells = np.concatenate([cells, np.tile(around, len(promising))])
        fits = _fe(_sums(products[rows], patterns), ridge)[1:, np.arange(len(rows)), cells]
        sources.append(_sources(grid[band][rows], sky[:, cells], fits, cube.duration))
    points = cube.points(np.concatenate(sources))
    if cube.priors.sky:
        return points, cube.typical_widths(points)
    close, widths = _narrow_peaks(products[rows[0]], grid[band][rows[0]], directions, cube)
    return np.concatenate([points, close]), np.concatenate([cube.typical_widths(points), widths])


def _narrow_peaks(
    products: FloatArray, omega: float, directions: FloatArray, cube: Cube
) -> tuple[FloatArray, FloatArray]:
    """Look closely at one frequency, for peaks that are too small for the coarse lattice.

    They can hold most of the posterior when pulsars are few. Many lie right beside a pulsar,
    where its antenna pattern winds through every phase.
    """

    def fit(sky: FloatArray) -> FloatArray:
        parts = np.array_split(sky.reshape(2, -1), 1 + sky.size // 4096, axis=1)
        patterns = (antenna_patterns(a.copy(), d.copy(), directions) for a, d in parts)
        sums = (_sums(products[None], each) for each in patterns)
        fits = np.hstack([_fe(each, cube.priors.h0[1] ** -2)[:, 0] for each in sums])
        return fits.reshape(5, *sky.shape[1:])

    radii = np.tile(_RING_RADII, len(directions))
    rings = sky_grids.rings(np.repeat(directions, len(_RING_RADII), axis=0), radii, 24)
    heights = fit(rings)[0]
    best_rings = np.argsort(-heights.max(axis=1))[:_NARROW_STARTS]
    beside = rings[:, best_rings, heights[best_rings].argmax(axis=1)]

    mesh = sky_grids.mesh(_MESH_ROWS)
    heights = fit(mesh)[0]
    summits = heights == maximum_filter(heights, 3, mode=("nearest", "wrap"))
    elsewhere = mesh[:, summits][:, np.argsort(-heights[summits])[:_NARROW_STARTS]]

    sky = np.hstack([beside, elsewhere])
    scales = np.concatenate([radii[best_rings], np.full(elsewhere.shape[1], np.pi / _MESH_ROWS)])
    points = cube.points(_sources(np.full(len(scales), omega), sky, fit(sky)[1:], cube.duration))
    return points, cube.typical_widths(points) * scales[:, None]


def _at_likely_sigma(
    tables: Sequence[PulsarTable], band: slice, gains: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Products averaged over σ, indexed [Ω, product, pulsar], and what that choice costs."""
    products, ln_weight = [], np.zeros(len(gains[0]))
    for table, gain in zip(tables, gains, strict=True):
        shares = softmax(table.ln_weights + gain, axis=1)
        products.append(np.einsum("fpk,fk->fp", table.products[band], shares))
        ln_weight += (shares * (table.ln_weights - np.log(shares + 1e-300))).sum(axis=1)
    return np.stack(products, axis=-1), ln_weight


def _sums(products: FloatArray, patterns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The 4 × 4 systems' distinct entries, indexed [Ω, product, pattern, sky cell]."""
    plus, cross = patterns
    linear = np.tensordot(products[:, :2], np.stack([plus, cross], axis=1), 1)
    pairs = np.stack([plus * plus, plus * cross, cross * cross], axis=1)
    return linear, np.tensordot(products[:, 2:], pairs, 1)


@compiled
def _fe(sums: tuple[FloatArray, FloatArray], ridge: float) -> FloatArray:
    """Fe and the best amplitudes (A+, B+, A×, B×), by LDLᵀ. Indexed [which, Ω, sky cell]."""
    y, m = sums
    out = np.empty((5, y.shape[0], y.shape[3]))
    for f in range(y.shape[0]):
        for j in range(y.shape[3]):
            cc, ss, cs = m[f, 0, :, j], m[f, 1, :, j], m[f, 2, :, j]
            floor = ridge + 1e-9 * (cc[0] + ss[0] + cc[2] + ss[2])
            i0 = 1 / (cc[0] + floor)
            l10, l20, l30 = cs[0] * i0, cc[1] * i0, cs[1] * i0
            i1 = 1 / (ss[0] + floor - l10 * cs[0])
            m21, m31 = cs[1] - l20 * cs[0], ss[1] - l30 * cs[0]
            l21, l31 = m21 * i1, m31 * i1
            i2 = 1 / (cc[2] + floor - l20 * cc[1] - l21 * m21)
            m32 = cs[2] - l30 * cc[1] - l31 * m21
            l32 = m32 * i2
            i3 = 1 / (ss[2] + floor - l30 * cs[1] - l31 * m31 - l32 * m32)
            z0 = y[f, 0, 0, j]
            z1 = y[f, 1, 0, j] - l10 * z0
            z2 = y[f, 0, 1, j] - l20 * z0 - l21 * z1
            z3 = y[f, 1, 1, j] - l30 * z0 - l31 * z1 - l32 * z2
            a3 = z3 * i3
            a2 = z2 * i2 - l32 * a3
            a1 = z1 * i1 - l21 * a2 - l31 * a3
            out[0, f, j] = (z0 * z0 * i0 + z1 * z1 * i1 + z2 * z2 * i2 + z3 * a3) / 2
            out[1, f, j] = z0 * i0 - l10 * a1 - l20 * a2 - l30 * a3
            out[2, f, j], out[3, f, j], out[4, f, j] = a1, a2, a3
    return out


def _along_frequency(values: FloatArray) -> BoolArray:
    """Where `values` is at least as high as at the frequencies on either side."""
    edge = np.full((1, *values.shape[1:]), -np.inf)
    padded = np.concatenate([edge, values, edge])
    return (values >= padded[:-2]) & (values >= padded[2:])


def _best_maxima(values: FloatArray, count: int) -> IntArray:
    rows = np.flatnonzero(_along_frequency(values))
    return rows[np.argsort(-values[rows])[:count]]


def _maxima(statistic: FloatArray, sky: FloatArray, count: int) -> tuple[IntArray, IntArray]:
    """The highest local maxima in frequency and sky position, best first."""
    neighbours = sky_grids.neighbours(sky, 6)
    rows, cells = np.nonzero(_along_frequency(statistic))
    heights = statistic[rows, cells]
    summits = np.flatnonzero(heights >= statistic[rows[:, None], neighbours[cells]].max(axis=1))
    best = summits[np.argsort(-heights[summits])[:count]]
    return rows[best], cells[best]


def _sources(omega: FloatArray, sky: FloatArray, fits: FloatArray, duration: float) -> FloatArray:
    """Invert the a_L and a_R of `physics.waveform` for ψ, Φ0, h0 and ι."""
    plus, cross = fits[0] - 1j * fits[1], fits[2] - 1j * fits[3]
    left, right = (plus - 1j * cross) / 2, (plus + 1j * cross) / 2
    root_left, root_right = np.sqrt(np.abs(left)) + 1e-30, np.sqrt(np.abs(right)) + 1e-30
    psi = (np.angle(right) - np.angle(left)) / 4
    phi0 = omega * duration / 2 - (np.angle(right) + np.angle(left)) / 2
    iota = np.arccos((root_right - root_left) / (root_right + root_left))
    return np.column_stack([omega, *sky, psi, phi0, (root_left + root_right) ** 2 / 2, iota])
