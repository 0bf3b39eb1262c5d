"""The priors of the source and of the noise."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.likelihood.band import OMEGA_UNIT, OMEGAS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.spectra import BINARY_INDEX
from kalman_pta.physics.source import MASSES
from kalman_pta.size_limits import MJD_RANGE

Bounds = tuple[float, float]

# Beyond these a bound is surely a slip of units or of a sign in the exponent.
_PLAUSIBLE = {
    "omega": OMEGAS,
    "h0": (1e-24, 1e-6),
    "sigma": (1e-60, 1e-6),
    "wander": (1e-60, 1e-10),
    "red_amplitude": (1e-30, 1e-9),
    "red_index": (0, 10),
    "background": (1e-30, 1e-9),
    "background_index": (0, 10),
    "chirp_mass": MASSES,
    "log10_rho": (-20, -2),
}
_MEGAPARSECS = (1e-3, 1e6)
DECISIVE = math.log(10)  # the paper's threshold for a detection, in ln B


@dataclass(frozen=True)
class Priors:
    """Bounds of the priors, which are log-uniform but for the indices. Equal bounds fix a value.

    The angles are isotropic, with ψ in [0, π/2), unless `sky` fixes (α, δ) in radians.

    For binaries, `distance_mpc` is a known galaxy's luminosity distance, from which h0 then
    follows. A fixed `omega` holds at `reference_mjd`, or else at the first epoch.
    """

    omega: Bounds = (1e-9, 5.19e-6)  # rad/s, up to the Nyquist limit of weekly data
    h0: Bounds = (1e-15, 1e-9)
    sigma: Bounds = (1e-26, 1e-22)  # s^-3/2, for each pulsar of frequency data
    wander: Bounds = (1e-22, 1e-15)  # σ / f0 in s^-1/2, for each pulsar of timing residuals
    sky: tuple[float, float] | None = None
    red_amplitude: Bounds = (1e-20, 1e-11)  # at one cycle a year, for each pulsar's power law
    red_index: Bounds = (0.0, 7.0)
    background: Bounds = (1e-18, 1e-11)  # the strain at one cycle a year
    background_index: Bounds = (BINARY_INDEX, BINARY_INDEX)
    chirp_mass: Bounds = (1e7, 1e10)  # solar masses
    distance_mpc: float | None = None
    reference_mjd: float | None = None
    log10_rho: Bounds = (-10.0, -4.0)  # uniform, at each frequency of a free spectrum. ρ is in s

    def __post_init__(self) -> None:
        for name, (least, most) in _PLAUSIBLE.items():
            low, high = getattr(self, name)
            where = f"prior {name}={low:g}:{high:g}"
            if low > high:
                raise InputError(f"{where} is reversed. Give the lower bound first.")
            if not least <= low <= high <= most:
                hint = "The prior is log-uniform; give its bounds and not their logarithms."
                if name.endswith("index"):
                    hint = "It is the γ of a spectrum that falls as f^-γ."
                elif name == "log10_rho":
                    hint = "It is the logarithm of a Fourier coefficient's size in seconds."
                elif name == "omega" and low > 0:
                    hint = f"{OMEGA_UNIT} To give nHz, use --band or band."
                raise InputError(f"{where} must lie within {least:g} to {most:g}. {hint}")
        if self.sky and not (0 <= self.sky[0] <= 2 * math.pi and abs(self.sky[1]) <= math.pi / 2):
            raise InputError(f"sky position {self.sky} is not (α, δ) in radians.")
        for name, (least, most) in (("distance_mpc", _MEGAPARSECS), ("reference_mjd", MJD_RANGE)):
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"{name} is {value:g}, outside {least:g} to {most:g}.")

    def as_lists(self) -> dict[str, list[float] | float | None]:
        """As a config or a summary has them."""
        return {name: np.array(value).tolist() for name, value in asdict(self).items()}

    @classmethod
    def for_toas(cls) -> "Priors":
        """The defaults for times of arrival: 1 to 100 nHz, and the strains of real arrays."""
        return cls(omega=(6.283e-9, 6.283e-7), h0=(1e-18, 1e-11))

    @classmethod
    def for_background(cls) -> "Priors":
        """The same with the background's index free, as `fit_background` has by default."""
        return replace(cls.for_toas(), background_index=(0.0, 7.0))


def priors_of(section: Mapping[str, Any]) -> Priors:
    """The inverse of `as_lists`."""
    values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in section.items()}
    return Priors(**values)


def log_uniform(bounds: Bounds, share: FloatArray) -> FloatArray:
    """The quantiles of a log-uniform distribution."""
    return bounds[0] * np.exp(share * math.log(bounds[1] / bounds[0]))
