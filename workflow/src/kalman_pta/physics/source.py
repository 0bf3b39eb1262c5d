"""The parameters of a continuous-wave source."""

import math
from dataclasses import asdict, dataclass, fields

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray

MASSES = (100.0, 1e12)  # beyond these a chirp mass is surely in other units


@dataclass(frozen=True)
class Source:
    """Angles are in radians, and the defaults are the paper's example.

    With a `chirp_mass` it speeds up, and has these values at t = 0. Without one it is steady.
    """

    omega: float = 5e-7  # angular frequency of the wave, rad/s
    alpha: float = 1.0  # right ascension
    delta: float = 1.0  # declination
    psi: float = 0.9  # polarisation angle
    phi0: float = 3.3  # phase at t = 0, the array's earliest epoch
    h0: float = 5e-15  # strain
    iota: float = 1.0  # inclination
    chirp_mass: float | None = None  # redshifted, in solar masses

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, self.as_dict().values())):
            raise InputError(f"source: every parameter must be finite, in {self}.")
        if self.omega <= 0 or self.h0 < 0:
            raise InputError(f"source: omega must be positive and h0 not negative, in {self}.")
        if abs(self.delta) > math.pi / 2 or not 0 <= self.iota <= math.pi:
            raise InputError(
                f"source: delta must lie within ±π/2 and iota within 0 to π, in {self}. "
                "Are they in degrees?"
            )
        if self.chirp_mass is not None and not MASSES[0] <= self.chirp_mass <= MASSES[1]:
            raise InputError(
                f"source: chirp_mass is {self.chirp_mass:g}, outside {MASSES[0]:g} to "
                f"{MASSES[1]:g} solar masses. Leave it out for a steady source."
            )

    def as_dict(self) -> dict[str, float]:
        """The parameters that it has."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def as_array(self) -> FloatArray:
        """The same, in the order of `BINARY_PARAMETERS`."""
        return np.array(list(self.as_dict().values()), dtype=float)


BINARY_PARAMETERS = tuple(field.name for field in fields(Source))
OMEGA, ALPHA, DELTA, PSI, PHI0, H0, IOTA, CHIRP_MASS = range(len(BINARY_PARAMETERS))
PARAMETERS = BINARY_PARAMETERS[:CHIRP_MASS]  # of a steady source
