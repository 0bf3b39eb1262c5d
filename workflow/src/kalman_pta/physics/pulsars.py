"""A pulsar, as a catalogue describes it."""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.distances import FROM_TABLE, TABLE_ERROR, UNKNOWN, Distance


def unit_vector(ra: float, dec: float) -> FloatArray:
    """The equatorial unit vector towards a right ascension and declination in radians."""
    return np.array([math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)])


def angles_of(direction: FloatArray) -> tuple[float, float]:
    """Its right ascension and declination, in degrees."""
    x, y, z = direction
    return np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


@dataclass(frozen=True)
class Pulsar:
    """Spin and position. Simulations and binaries need the distance, and joint fits the errors.

    The rest say how it is observed, in a simulation or a forecast.
    """

    name: str
    f0_hz: float
    f1_hz_per_s: float
    ra_deg: float
    dec_deg: float
    distance_kpc: float | None = None
    f0_error_hz: float | None = None
    f1_error_hz_per_s: float | None = None
    error_s: float | None = None  # of one time of arrival
    error_hz: float | None = None  # of one measured frequency
    cadence_days: float | None = None
    span_years: float | None = None  # which ends at the array's last epoch
    red_amplitude: float | None = None  # of a power law in its times of arrival
    red_index: float | None = None

    @property
    def direction(self) -> FloatArray:
        """The unit vector q from the observer to the pulsar."""
        return unit_vector(math.radians(self.ra_deg), math.radians(self.dec_deg))

    @property
    def distance(self) -> Distance:
        if self.distance_kpc is None:
            return UNKNOWN
        return Distance(self.distance_kpc, TABLE_ERROR * self.distance_kpc, origin=FROM_TABLE)

    def spin_frequency(self, times: FloatArray) -> FloatArray:
        """f_em = f0 + f1 t, in Hz."""
        return self.f0_hz + self.f1_hz_per_s * times
