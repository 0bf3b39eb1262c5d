"""Scan the whole band and sky for places where a peak of the posterior may be.

The Fe statistic only suggests starting points: the true likelihood judges them.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.signals import sky_grids
from kalman_pta.likelihood.signals.fe_statistic import at_likely_sigma, best_sources, fe
from kalman_pta.likelihood.signals.interface import Cube, Starts
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.waveform import antenna_patterns

_SKY_CELLS = 192
_MESH_ROWS = 90
_RING_RADII = (0.015, 0.045, 0.12)  # radians
_NARROW_STARTS = 12
_BLOCK = 128


def coarse_sky(cube: Cube) -> FloatArray:
    return np.array([cube.priors.sky]).T if cube.priors.sky else sky_grids.lattice(_SKY_CELLS)


def starting_points(tables: Sequence[PulsarTable], cube: Cube, count: int) -> Starts:
    """Points of the cube, among them the `count` best maxima, and how far to look around each."""
    grid = tables[0].omegas
    first, last = np.searchsorted(grid, cube.priors.omega)
    band = slice(first - 1, last + 1, 2 if last - first > 40 else 1)
    # ln of the prior mass of a peak, which is narrower in ln Ω at a higher frequency.
    ln_mass = -np.log(2 + grid[band] * cube.duration)
    sky, loudest = coarse_sky(cube), cube.priors.h0[1]
    directions = np.array([table.direction for table in tables])
    patterns = antenna_patterns(sky[0], sky[1], directions)

    # A wave can pass for wandering, so σ is set both without a source and with the best one.
    choices = (0.0, 1.0) if any(len(table.sigmas) > 1 for table in tables) else (0.0,)
    free = [free_amplitude_ratio(table)[band] for table in tables]
    power = sum(
        (table.ln_weights + gain).max(axis=1) for table, gain in zip(tables, free, strict=True)
    )
    sources = []
    for trust in choices:
        products, ln_weight = at_likely_sigma(tables, band, [trust * gain for gain in free])
        blocks = np.array_split(products, 1 + len(products) // _BLOCK)
        statistic = np.concatenate([fe(block, patterns, loudest)[0] for block in blocks])
        statistic += (ln_mass + ln_weight)[:, None]
        rows, cells = _maxima(statistic, sky, count // len(choices))
        promising = np.union1d(rows[:1], best_maxima(power + ln_mass, 3))
        # These get starts all over the sky: more with few pulsars, whose sky has many peaks.
        around = np.arange(0, sky.shape[1], min(15, 1 + len(tables) // 2))
        rows = np.concatenate([rows, np.repeat(promising, len(around))])
        cells = np.concatenate([cells, np.tile(around, len(promising))])
        fits = fe(products[rows], patterns, loudest)[1:, np.arange(len(rows)), cells]
        sources.append(best_sources(grid[band][rows], sky[:, cells], fits, cube.duration))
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
        fits = np.hstack([fe(products[None], each, cube.priors.h0[1])[:, 0] for each in patterns])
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
    points = cube.points(
        best_sources(np.full(len(scales), omega), sky, fit(sky)[1:], cube.duration)
    )
    return points, cube.typical_widths(points) * scales[:, None]


def _along_frequency(values: FloatArray) -> BoolArray:
    """Where `values` is at least as high as at the frequencies on either side."""
    edge = np.full((1, *values.shape[1:]), -np.inf)
    padded = np.concatenate([edge, values, edge])
    return (values >= padded[:-2]) & (values >= padded[2:])


def best_maxima(values: FloatArray, count: int) -> IntArray:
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
