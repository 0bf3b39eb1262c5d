"""The priors, and the unit cube on which they are uniform."""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.source import ALPHA, DELTA, H0, IOTA, OMEGA, PHI0, PSI

Bounds = tuple[float, float]

# Beyond these a bound is surely a slip of units or of a sign in the exponent.
_PLAUSIBLE = {
    "omega": (1e-12, 1e-2),
    "h0": (1e-24, 1e-6),
    "sigma": (1e-60, 1e-6),
    "wander": (1e-60, 1e-10),
}
MODELS = ("earth", "pulsar")
DECISIVE = math.log(10)  # the paper's threshold for a detection, in ln B
DIMENSIONS = 7


@dataclass(frozen=True)
class Priors:
    """Bounds of the log-uniform priors; equal bounds fix a parameter.

    The angles are isotropic, with ψ in [0, π/2), unless `sky` fixes (α, δ) in radians.
    """

    omega: Bounds = (1e-9, 5.19e-6)  # rad/s, up to the Nyquist limit of weekly data
    h0: Bounds = (1e-15, 1e-9)
    sigma: Bounds = (1e-26, 1e-22)  # s^-3/2, for each pulsar of frequency data
    wander: Bounds = (1e-22, 1e-15)  # σ / f0 in s^-1/2, for each pulsar of timing residuals
    sky: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _PLAUSIBLE.items():
            low, high = getattr(self, name)
            where = f"prior {name}={low:g}:{high:g}"
            if low > high:
                raise InputError(f"{where} is reversed. Give the lower bound first.")
            if not least <= low <= high <= most:
                raise InputError(
                    f"{where} must lie within {least:g} to {most:g}. The prior is log-uniform; "
                    "give its bounds and not their logarithms."
                )
        if self.sky and not (0 <= self.sky[0] <= 2 * math.pi and abs(self.sky[1]) <= math.pi / 2):
            raise InputError(f"sky position {self.sky} is not (α, δ) in radians.")

    @classmethod
    def for_toas(cls) -> "Priors":
        """The defaults for times of arrival: 1 to 100 nHz, and the strains of real arrays."""
        return cls(omega=(6.283e-9, 6.283e-7), h0=(1e-18, 1e-11))


@dataclass(frozen=True)
class Cube:
    """Coordinates in which the prior is uniform on [0, 1)^7, and a peak is compact.

    They are ln Ω, α, sin δ, Φ + 2ψ, Φ - 2ψ, ln h0 and cos ι, each rescaled, where Φ is the phase
    at mid-span. That phase does not correlate with Ω, and the two sums are plainly periodic,
    which removes the seam (ψ + π/2, Φ0 + π). A fixed parameter ignores its coordinate.
    """

    priors: Priors
    duration: float

    def sources(self, points: FloatArray) -> FloatArray:
        """The source at each point, one to a row."""
        x = np.ascontiguousarray(points.T)
        sources = np.empty_like(x)
        sources[OMEGA] = log_uniform(self.priors.omega, x[0])
        sources[ALPHA], sources[DELTA] = self.priors.sky or (2 * np.pi * x[1], _latitude(x[2]))
        twist = fraction(x[3] - x[4])
        sources[PSI] = np.pi / 2 * twist
        sources[PHI0] = 2 * np.pi * fraction(x[4] + twist / 2 + self._turns(sources[OMEGA]))
        sources[H0] = log_uniform(self.priors.h0, x[5])
        sources[IOTA] = np.pi / 2 - _latitude(x[6])
        return np.ascontiguousarray(sources.T)

    def points(self, sources: FloatArray) -> FloatArray:
        """The inverse of `sources`. Values outside the prior go to its edge."""
        phase = sources[:, PHI0] / (2 * np.pi) - self._turns(sources[:, OMEGA])
        columns = [
            _log_share(self.priors.omega, sources[:, OMEGA]),
            fraction(sources[:, ALPHA] / (2 * np.pi)),
            (1 + np.sin(sources[:, DELTA])) / 2,
            fraction(phase + sources[:, PSI] / np.pi),
            fraction(phase - sources[:, PSI] / np.pi),
            _log_share(self.priors.h0, sources[:, H0]),
            (1 + np.cos(sources[:, IOTA])) / 2,
        ]
        return np.clip(np.column_stack(columns), 0, 1 - 1e-12)

    def typical_widths(self, points: FloatArray) -> FloatArray:
        """About how wide a just-detectable peak is along each coordinate."""
        broad = 0.25
        widths = np.tile([broad, 0.05, 0.08, 0.13, 0.13, broad, 0.2], (len(points), 1))
        omega_range, h0_range = (math.log(b[1] / b[0]) for b in (self.priors.omega, self.priors.h0))
        cycles = log_uniform(self.priors.omega, points[:, 0]) * self.duration
        widths[:, 0] = 0.9 / np.maximum((2 + cycles) * omega_range, 0.9 / broad)
        widths[:, 5] = 0.4 / max(h0_range, 0.4 / broad)
        if self.priors.sky:
            widths[:, 1:3] = broad
        return widths

    def _turns(self, omega: FloatArray) -> FloatArray:
        return omega * self.duration / (4 * np.pi)


def log_uniform(bounds: Bounds, share: FloatArray) -> FloatArray:
    """The quantiles of a log-uniform distribution."""
    return bounds[0] * np.exp(share * math.log(bounds[1] / bounds[0]))


def fraction(x: FloatArray) -> FloatArray:
    return x - np.floor(x)


def _latitude(share: FloatArray) -> FloatArray:
    return np.arcsin(2 * share - 1)


def _log_share(bounds: Bounds, values: FloatArray) -> FloatArray:
    if bounds[0] == bounds[1]:
        return np.full(len(values), 0.5)
    return np.log(np.clip(values, *bounds) / bounds[0]) / math.log(bounds[1] / bounds[0])
