"""How a process or a delay scales with radio frequency, and with the path past the Sun."""

import math
from dataclasses import dataclass
from typing import Protocol

import erfa
import numpy as np

from kalman_pta.numerics.arrays import FloatArray

REFERENCE_MHZ = 1400.0
DISPERSION = 1 / 2.41e-4  # the delay in seconds at 1 MHz, for each pc/cm³
# TempoNest gives dispersion noise in pc/cm³, without the 12π². This makes it a delay at 1400 MHz.
TEMPONEST_DM = math.sqrt(12) * math.pi / (2.41e-4 * REFERENCE_MHZ**2)
_AU_IN_PARSECS = math.pi / 648_000


class Toas(Protocol):
    """What a term needs to know of a pulsar's observations."""

    @property
    def mjd(self) -> FloatArray: ...
    @property
    def radio_mhz(self) -> FloatArray: ...
    @property
    def direction(self) -> FloatArray: ...


@dataclass(frozen=True)
class Scaling:
    """(1400 MHz / ν) to the power `index`. The solar wind's values are densities at 1 au."""

    index: float = 0.0
    solar_wind: bool = False

    @property
    def is_dispersive(self) -> bool:
        """Whether it is a change of DM, which a wideband measurement sees too."""
        return self.index == 2

    def factors(self, toas: Toas) -> FloatArray:
        factors = (REFERENCE_MHZ / toas.radio_mhz) ** self.index
        if self.solar_wind:
            return solar_wind_dm(toas.mjd, toas.direction) * DISPERSION / REFERENCE_MHZ**2 * factors
        return factors


ACHROMATIC, DISPERSIVE, SCATTERING = Scaling(), Scaling(2.0), Scaling(4.0)
SOLAR_WIND = Scaling(2.0, solar_wind=True)


def solar_wind_dm(mjd: FloatArray, direction: FloatArray) -> FloatArray:
    """The DM in pc/cm³ through a wind that falls as 1 / r², with one electron per cm³ at 1 au.

    It is (π - θ) au² / (r sin θ), for a pulsar θ from the Sun and an Earth r from it.
    """
    days, rows = np.unique(mjd.round(2), return_inverse=True)
    earth = erfa.epv00(2_400_000.5, days)[0]["p"][rows]
    distances = np.linalg.norm(earth, axis=1)
    away = np.arccos((earth @ direction / distances).clip(-1, 1))  # π - θ
    return _AU_IN_PARSECS / (distances * np.sinc(away / np.pi))
