"""How a circular binary shrinks, to leading order. Masses are redshifted chirp masses in suns.

With G = c = 1, a binary whose wave has the angular frequency Ω merges after a time τ, and has the
strain h0 at a luminosity distance D:

    τ = (5 / 256) M^(-5/3) (Ω / 2)^(-8/3),        h0 D = 2 M^(5/3) (Ω / 2)^(2/3).

A time t later its frequency is Ω (1 - t / τ)^(-3/8).
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import MEGAPARSEC, SOLAR_MASS

Values = FloatArray | float

DOUBLING = 1 - 2 ** (-8 / 3)  # the share of τ in which the frequency doubles


def merger_rate(omega: Values, mass: Values) -> FloatArray:
    """1 / τ in 1/s, which is zero for a steady wave."""
    return 256 / 5 * np.power(mass * SOLAR_MASS, 5 / 3) * np.power(omega / 2, 8 / 3)


def mass_at_rate(omega: Values, rate: Values) -> FloatArray:
    return np.power(rate / merger_rate(omega, 1.0), 3 / 5)


def omega_after(omega: Values, mass: Values, seconds: Values) -> FloatArray:
    """The frequency that much later, or for a negative time earlier."""
    return omega * np.power(1 - seconds * merger_rate(omega, mass), -3 / 8)


def strain_times_distance(omega: Values, mass: Values) -> FloatArray:
    """h0 D, with D in Mpc."""
    return 2 * np.power(mass * SOLAR_MASS, 5 / 3) * np.power(omega / 2, 2 / 3) / MEGAPARSEC
