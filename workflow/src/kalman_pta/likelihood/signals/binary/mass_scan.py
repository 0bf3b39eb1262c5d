"""From an Earth term to the masses at which the pulsar terms fall into place.

Where distances are well known the posterior is a needle in mass, and may have several. So each
candidate is tried at many masses, with its Earth term kept as it is.
"""

from collections.abc import Sequence

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.signals import scan
from kalman_pta.likelihood.signals.binary.chirp_scan import chirping_maxima
from kalman_pta.likelihood.signals.binary.cube import MASS, BinaryCube
from kalman_pta.likelihood.signals.interface import Starts
from kalman_pta.likelihood.signals.steady_cube import FREQUENCY, STRAIN
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.inspiral import mass_at_rate
from kalman_pta.physics.source import OMEGA
from kalman_pta.physics.units import KILOPARSEC
from kalman_pta.sampling.space import LnDensity, fraction

_COARSE, _FINE = 40, 160  # masses for each candidate of the first scan, and of a later one
_NEEDLE = 0.08  # how far to look in ln M, around a maximum of a scan
_SLIGHT = 0.3  # the shift in ΩT of a pulsar term, at a kiloparsec, below which masses are alike
_RESCANNED = 8  # peaks
_JITTERS = 3  # of each, since the sky position that suits one mass may not suit another
_FURTHER = 16  # of each kind
_GUESSES = 4000  # at an Earth term, for a peak that may be some pulsar's own term


def starting_points(
    tables: Sequence[PulsarTable], cube: BinaryCube, count: int, ln_ratio: LnDensity
) -> Starts:
    steady, widths = scan.starting_points(tables, cube, count)
    chirping = cube.points(chirping_maxima(tables, cube, count // 3))
    candidates = np.vstack([steady, chirping])
    widths = np.vstack([widths, cube.typical_widths(chirping)])
    points, heights = _along_mass(candidates, _COARSE, cube, ln_ratio)
    # Every candidate at its best mass, and then the best of the other maxima.
    ranks = heights + 1e30 * (heights == heights.max(axis=1, keepdims=True))
    chosen = _best(ranks, len(candidates) + count // 3)
    scanned, widths = points[chosen], widths[chosen[0]]
    widths[:, MASS] = cube.mass_widths(scanned, 2 * _NEEDLE)
    as_found = np.vstack([steady[: count // 4], chirping])
    found_widths = cube.typical_widths(as_found)
    found_widths[len(as_found) - len(chirping) :, MASS] = cube.mass_widths(chirping, _NEEDLE)
    return np.vstack([scanned, as_found]), np.vstack([widths, found_widths])


def further_starts(
    peaks: FloatArray, cube: BinaryCube, ln_ratio: LnDensity, rng: np.random.Generator
) -> Starts:
    """To other masses, and to Earth terms at higher frequencies."""
    best = np.repeat(peaks[:_RESCANNED], _JITTERS, axis=0)
    jitters = cube.typical_widths(best) * rng.standard_normal(best.shape) / 3
    jitters[::_JITTERS] = jitters[:, [FREQUENCY, MASS]] = 0
    points, heights = _along_mass(fraction(best + jitters), _FINE, cube, ln_ratio)
    rescanned = points[_best(heights, _FURTHER)]
    widths = cube.typical_widths(rescanned) / 2
    widths[:, MASS] = cube.mass_widths(rescanned, _NEEDLE)

    guesses = _higher_earth_terms(best, cube, rng)
    lucky = guesses[np.argsort(-ln_ratio(guesses))[:_FURTHER]]
    lucky_widths = cube.typical_widths(lucky)
    lucky_widths[:, MASS] = cube.mass_widths(lucky, 2 * _NEEDLE)
    return np.vstack([rescanned, lucky]), np.vstack([widths, lucky_widths])


def _higher_earth_terms(
    peaks: FloatArray, cube: BinaryCube, rng: np.random.Generator
) -> FloatArray:
    """Heavy binaries of about the peaks' strain, above them in frequency, at any angles."""
    guesses = rng.random((_GUESSES, cube.dimensions))
    like = peaks[rng.integers(len(peaks), size=_GUESSES)]
    lowest, scatter = like[:, FREQUENCY], cube.typical_widths(like)[:, STRAIN]
    guesses[:, FREQUENCY] = lowest + guesses[:, FREQUENCY] ** 2 * (1 - lowest)
    guesses[:, STRAIN] = like[:, STRAIN] + scatter * rng.standard_normal(_GUESSES)
    guesses[:, MASS] **= 0.3
    return fraction(guesses)


def _along_mass(
    candidates: FloatArray, count: int, cube: BinaryCube, ln_ratio: LnDensity
) -> tuple[FloatArray, FloatArray]:
    """Points indexed [candidate, mass], and ln Λ where that has a maximum along the mass."""
    sources = cube.sources(candidates)
    omega, high = sources[:, OMEGA], cube.heaviest(sources[:, OMEGA])
    slight = mass_at_rate(omega, 8 * _SLIGHT / (3 * omega * cube.duration * KILOPARSEC))
    low = np.minimum(slight.clip(cube.priors.chirp_mass[0]), high / 2)
    if cube.priors.distance_mpc:
        low = np.full(len(omega), cube.priors.chirp_mass[0])
    masses = np.geomspace(low, high, count, axis=1).ravel()
    points = cube.points(cube.with_masses(np.repeat(sources, count, axis=0), masses))
    heights = ln_ratio(points).reshape(-1, count)
    padded = np.pad(heights, ((0, 0), (1, 1)), constant_values=-np.inf)
    heights[(heights <= padded[:, :-2]) | (heights < padded[:, 2:])] = -np.inf
    return points.reshape(len(sources), count, -1), heights


def _best(heights: FloatArray, count: int) -> tuple[np.ndarray, ...]:
    order = np.argsort(-heights, axis=None, kind="stable")[:count]
    return np.unravel_index(order[np.isfinite(heights.ravel()[order])], heights.shape)
