"""The unit cube on which the priors of a steady source are uniform."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kalman_pta.likelihood.priors import Bounds, Priors, log_uniform
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.healpix import Pixel
from kalman_pta.physics.source import ALPHA, DELTA, H0, IOTA, OMEGA, PHI0, PSI
from kalman_pta.sampling.space import fraction

FREQUENCY, _RA, _DEC, _LEFT, _RIGHT, STRAIN, TILT = range(7)


@dataclass(frozen=True)
class SteadyCube:
    """Coordinates in which the prior is uniform on [0, 1)^7, and a peak is compact.

    They are ln Ω, α, sin δ, Φ + 2ψ, Φ - 2ψ, ln h0 and cos ι, each rescaled, where Φ is the phase
    at mid-span. That phase does not correlate with Ω, and the two sums are plainly periodic,
    which removes the seam (ψ + π/2, Φ0 + π). A fixed parameter ignores its coordinate.
    """

    priors: Priors
    duration: float
    pixel: Pixel | None = None  # that the source lies in. `priors.sky` is then its centre
    dimensions = 7
    scale_axes = (FREQUENCY, STRAIN)

    @property
    def band(self) -> Bounds:
        return self.priors.omega

    def within(self, omega: Bounds) -> tuple["SteadyCube", float]:
        low, high = log_share(self.priors.omega, np.array(omega))
        return replace(self, priors=replace(self.priors, omega=omega)), float(high - low or 1)

    def within_pixel(self, pixel: Pixel) -> "SteadyCube":
        return replace(self, priors=replace(self.priors, sky=pixel.centre), pixel=pixel)

    def sources(self, points: FloatArray) -> FloatArray:
        """The source at each point, one to a row."""
        x = np.ascontiguousarray(points.T)
        sources = np.empty_like(x)
        sources[OMEGA] = log_uniform(self.priors.omega, x[FREQUENCY])
        sources[ALPHA], sources[DELTA] = self._position(x[_RA], x[_DEC])
        twist = fraction(x[_LEFT] - x[_RIGHT])
        sources[PSI] = np.pi / 2 * twist
        sources[PHI0] = 2 * np.pi * fraction(x[_RIGHT] + twist / 2 + self._turns(sources[OMEGA]))
        sources[H0] = log_uniform(self.priors.h0, x[STRAIN])
        sources[IOTA] = np.pi / 2 - _latitude(x[TILT])
        return np.ascontiguousarray(sources.T)

    def points(self, sources: FloatArray) -> FloatArray:
        """The inverse of `sources`. Values outside the prior go to its edge."""
        phase = sources[:, PHI0] / (2 * np.pi) - self._turns(sources[:, OMEGA])
        columns = [
            log_share(self.priors.omega, sources[:, OMEGA]),
            fraction(sources[:, ALPHA] / (2 * np.pi)),
            (1 + np.sin(sources[:, DELTA])) / 2,
            fraction(phase + sources[:, PSI] / np.pi),
            fraction(phase - sources[:, PSI] / np.pi),
            log_share(self.priors.h0, sources[:, H0]),
            (1 + np.cos(sources[:, IOTA])) / 2,
        ]
        return np.clip(np.column_stack(columns), 0, 1 - 1e-12)

    def typical_widths(self, points: FloatArray) -> FloatArray:
        """About how wide a just-detectable peak is along each coordinate."""
        broad = 0.25
        widths = np.tile([broad, 0.05, 0.08, 0.13, 0.13, broad, 0.2], (len(points), 1))
        omega_range, h0_range = (math.log(b[1] / b[0]) for b in (self.priors.omega, self.priors.h0))
        cycles = log_uniform(self.priors.omega, points[:, FREQUENCY]) * self.duration
        widths[:, FREQUENCY] = 0.9 / np.maximum((2 + cycles) * omega_range, 0.9 / broad)
        widths[:, STRAIN] = 0.4 / max(h0_range, 0.4 / broad)
        if self.priors.sky:
            widths[:, [_RA, _DEC]] = broad
        return widths

    def _position(self, across: FloatArray, up: FloatArray) -> tuple[Any, Any]:
        if self.pixel:
            return self.pixel.positions(across, up)
        return self.priors.sky or (2 * np.pi * across, _latitude(up))

    def _turns(self, omega: FloatArray) -> FloatArray:
        return omega * self.duration / (4 * np.pi)


def _latitude(share: FloatArray) -> FloatArray:
    return np.arcsin(2 * share - 1)


def log_share(bounds: Bounds, values: FloatArray) -> FloatArray:
    if bounds[0] == bounds[1]:
        return np.full(len(values), 0.5)
    return np.log(np.clip(values, *bounds) / bounds[0]) / math.log(bounds[1] / bounds[0])
