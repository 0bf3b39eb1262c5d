"""The seven parameters of a continuous-wave source."""

import math
from dataclasses import astuple, dataclass, fields

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True)
class Source:
    """A monochromatic source. Angles are in radians; the defaults are the paper's example."""

    omega: float = 5e-7  # angular frequency of the wave, rad/s
    alpha: float = 1.0  # right ascension
    delta: float = 1.0  # declination
    psi: float = 0.9  # polarisation angle
    phi0: float = 3.3  # phase at t = 0, the array's earliest epoch
    h0: float = 5e-15  # strain
    iota: float = 1.0  # inclination

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, astuple(self))):
            raise InputError(f"source: every parameter must be finite, in {self}.")
        if self.omega <= 0 or self.h0 < 0:
            raise InputError(f"source: omega must be positive and h0 not negative, in {self}.")
        if abs(self.delta) > math.pi / 2 or not 0 <= self.iota <= math.pi:
            raise InputError(
                f"source: delta must lie within ±π/2 and iota within 0 to π, in {self}. "
                "Are they in degrees?"
            )

    def as_array(self) -> FloatArray:
        """The parameters in the order of `PARAMETERS`."""
        return np.array([getattr(self, name) for name in PARAMETERS], dtype=float)


PARAMETERS = tuple(field.name for field in fields(Source))
OMEGA, ALPHA, DELTA, PSI, PHI0, H0, IOTA = range(len(PARAMETERS))
