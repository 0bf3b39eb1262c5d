"""The noise in real times of arrival, in the conventions of the timing arrays' releases."""

import math

import erfa
import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.units import DAY, YEAR

RED_HARMONICS = 30  # of a power law, where nothing says otherwise
REFERENCE_MHZ = 1400.0
DISPERSION = 1 / 2.41e-4  # the delay in seconds at 1 MHz, for each pc/cm³
# TempoNest gives dispersion noise in pc/cm³, without the 12π². This makes it a delay at 1400 MHz.
TEMPONEST_DM = math.sqrt(12) * math.pi / (2.41e-4 * REFERENCE_MHZ**2)
_AU_IN_PARSECS = math.pi / 648_000


def power_law_columns(
    times: FloatArray, span: float, amplitude: float, index: float, count: int
) -> FloatArray:
    """Sines and cosines at the harmonics of a span T, scaled to take N(0, 1) coefficients."""
    phases = 2 * np.pi * np.outer(times, np.arange(1, count + 1) / span)
    scales = power_law_scales(span, amplitude, index, count)
    return np.hstack([np.sin(phases), np.cos(phases)]) * scales


def power_law_scales(span: float, amplitude: float, index: float, count: int) -> FloatArray:
    """The standard deviations, in seconds, of the sines' coefficients and then the cosines'.

    The spectrum is A² (f yr)^-γ yr³ / 12π², and each harmonic has a width of 1 / T.
    """
    frequencies = np.arange(1, count + 1) / span
    power = amplitude**2 / (12 * np.pi**2) * (frequencies * YEAR) ** -index * YEAR**3 / span
    return np.tile(np.sqrt(power), 2)


def tail_columns(
    times: FloatArray, span: float, amplitude: float, index: float, last_frequency: float
) -> FloatArray:
    """The harmonics of a power law that lie beyond the usual 30."""
    count = round(last_frequency * span)
    beyond = np.tile(np.arange(count) >= RED_HARMONICS, 2)
    return power_law_columns(times, span, amplitude, index, count)[:, beyond]


def uneven_power_law_columns(
    times: FloatArray, frequencies: FloatArray, amplitude: float, index: float
) -> FloatArray:
    """The same at any rising frequencies, each with the width from the one before."""
    phases, widths = 2 * np.pi * np.outer(times, frequencies), np.diff(frequencies, prepend=0)
    power = amplitude**2 / (12 * np.pi**2) * (frequencies * YEAR) ** -index * YEAR**3 * widths
    return np.hstack([np.sin(phases), np.cos(phases)]) * np.tile(np.sqrt(power), 2)


def solar_wind_dm(toas: FloatArray, direction: FloatArray) -> FloatArray:
    """The DM in pc/cm³ through a wind that falls as 1 / r², with one electron per cm³ at 1 au.

    It is (π - θ) au² / (r sin θ), for a pulsar θ from the Sun and an Earth r from it.
    """
    days, rows = np.unique((toas / DAY).round(2), return_inverse=True)
    earth = erfa.epv00(2_400_000.5, days)[0]["p"][rows]
    distances = np.linalg.norm(earth, axis=1)
    away = np.arccos((earth @ direction / distances).clip(-1, 1))  # π - θ
    return _AU_IN_PARSECS / (distances * np.sinc(away / np.pi))


def exponential_dip(
    toas: FloatArray, depth: float, start_mjd: float, decay_days: float
) -> FloatArray:
    """A sudden early arrival of `depth` seconds that recovers exponentially."""
    days = toas / DAY - start_mjd
    return -depth * (days >= 0) * np.exp(-days.clip(0) / decay_days)


def epoch_labels(toas: FloatArray) -> IntArray:
    """Group one backend's TOAs: an epoch is whatever arrives within a second of its first."""
    labels, start, label = np.empty(len(toas), dtype=np.int64), -math.inf, -1
    for row in np.argsort(toas, kind="stable"):
        if toas[row] - start >= 1:
            start, label = toas[row], label + 1
        labels[row] = label
    return labels
