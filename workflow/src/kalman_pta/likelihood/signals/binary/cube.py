"""The unit cube on which the priors of a binary are uniform."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from kalman_pta.errors import InputError
from kalman_pta.likelihood.priors import Bounds, Priors, log_uniform
from kalman_pta.likelihood.signals.steady_cube import FREQUENCY, STRAIN, TILT, SteadyCube, log_share
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.healpix import Pixel
from kalman_pta.physics.chirp import phases
from kalman_pta.physics.inspiral import (
    DOUBLING,
    mass_at_rate,
    merger_rate,
    omega_after,
    strain_times_distance,
)
from kalman_pta.physics.observations import Span
from kalman_pta.physics.source import CHIRP_MASS, H0, OMEGA, PHI0
from kalman_pta.physics.units import DAY, KILOPARSEC, NANOHERTZ

MASS = SteadyCube.dimensions
_SHARES = np.linspace(0, 1, 4097)  # of the way through the band, where the prior on Ω is tabulated
_LONG_LAG = 10 * KILOPARSEC  # few pulsar terms are older
_MASS_WIDTH = 0.6  # in ln M


@dataclass(frozen=True)
class BinaryCube:
    """The coordinates of `SteadyCube`, with the chirp's own phase at mid-span, and then ln M.

    The prior is uniform in ln Ω and ln M, but for binaries whose frequency would more than double
    by the last epoch. So M's coordinate spans what its Ω allows, and Ω's has that range as its
    density. With a known distance h0 follows from M, and ignores its own coordinate.
    """

    priors: Priors
    span: Span
    pixel: Pixel | None = None
    dimensions = MASS + 1

    @classmethod
    def of(cls, priors: Priors, span: Span) -> "BinaryCube":
        """With the priors' bounds on Ω, and on any h0 that follows from M, at what can occur."""
        whole, (low, high), lightest = cls(priors, span), priors.omega, priors.chirp_mass[0]
        highest = low * float(whole.heaviest(np.array(low), np.inf) / lightest) ** (5 / 8)
        if highest <= low:
            raise InputError(
                f"priors: a binary of {lightest:g} solar masses at {low / NANOHERTZ:g} nHz would "
                "more than double its frequency by the last epoch. Lower chirp_mass or omega."
            )
        cube = cls(replace(priors, omega=(low, min(high, highest))), span)
        if priors.distance_mpc is None:
            return cube
        strains = cube._extremes[:, H0]
        return cls(replace(cube.priors, h0=(strains.min(), strains.max())), span)

    @property
    def duration(self) -> float:
        return self.span.duration

    @property
    def scale_axes(self) -> tuple[int, int]:
        if self.priors.distance_mpc:
            return MASS, TILT
        return (MASS if self.priors.omega[0] == self.priors.omega[1] else FREQUENCY), STRAIN

    @property
    def first_omegas(self) -> Bounds:
        """The range of Ω at the first epoch."""
        return self._extremes[:, OMEGA].min(), self._extremes[:, OMEGA].max()

    @property
    def band(self) -> Bounds:
        omega, mass = self._extremes[:, [OMEGA, CHIRP_MASS]].T
        earliest, latest = (omega_after(omega, mass, t) for t in (-_LONG_LAG, self.duration))
        return earliest.min(), latest.max()

    def heaviest(self, omega: FloatArray, bound: float | None = None) -> FloatArray:
        """The largest mass at this frequency, under a `bound` that is by default the prior's."""
        soonest = max(self.duration / DOUBLING - self._reference, 1.0)
        return np.minimum(mass_at_rate(omega, 1 / soonest), bound or self.priors.chirp_mass[1])

    def within(self, omega: Bounds) -> tuple["BinaryCube", float]:
        low, high = np.interp(log_share(self.priors.omega, np.array(omega)), _SHARES, self._below)
        return replace(self, priors=replace(self.priors, omega=omega)), float(high - low or 1)

    def within_pixel(self, pixel: Pixel) -> "BinaryCube":
        return replace(self, priors=replace(self.priors, sky=pixel.centre), pixel=pixel)

    def sources(self, points: FloatArray) -> FloatArray:
        plain = points[:, :MASS].copy()
        plain[:, FREQUENCY] = np.interp(points[:, FREQUENCY], self._below, _SHARES)
        sources = self._steady.sources(plain)
        omega, lightest = sources[:, OMEGA], self.priors.chirp_mass[0]
        mass = lightest * (self.heaviest(omega) / lightest) ** points[:, MASS]
        if self._reference:
            sources[:, OMEGA] = omega_after(omega, mass, -self._reference)
        if self.priors.distance_mpc:
            sources[:, H0] = (
                strain_times_distance(sources[:, OMEGA], mass) / self.priors.distance_mpc
            )
        sources = np.column_stack([sources, mass])
        sources[:, PHI0] = (sources[:, PHI0] + self._advance(sources)) % (2 * np.pi)
        return sources

    def points(self, sources: FloatArray) -> FloatArray:
        """The inverse of `sources`. Values outside the prior go to its edge.

        A steady source becomes the lightest binary with that frequency and phase at mid-span.
        """
        if sources.shape[1] == CHIRP_MASS:
            weightless = np.column_stack([sources, np.zeros(len(sources))])
            sources = self.with_masses(weightless, np.full(len(sources), self.priors.chirp_mass[0]))
        plain, lightest = sources[:, :CHIRP_MASS].copy(), self.priors.chirp_mass[0]
        plain[:, PHI0] -= self._advance(sources)
        points = self._steady.points(plain)
        room = np.log(
            self.heaviest(log_uniform(self.priors.omega, points[:, FREQUENCY])) / lightest
        )
        points[:, FREQUENCY] = np.interp(points[:, FREQUENCY], _SHARES, self._below)
        mass = np.log(sources[:, CHIRP_MASS] / lightest) / room.clip(1e-12)
        return np.column_stack([points, mass]).clip(0, 1 - 1e-12)

    def with_masses(self, sources: FloatArray, masses: FloatArray) -> FloatArray:
        """Other binaries, whose Earth terms have the same frequency and phase at mid-span."""
        moved, half = sources.copy(), self.duration / 2
        midway = omega_after(sources[:, OMEGA], sources[:, CHIRP_MASS], half)
        moved[:, OMEGA], moved[:, CHIRP_MASS] = omega_after(midway, masses, -half), masses
        moved[:, PHI0] += self._advance(moved) - self._advance(sources)
        return moved

    def typical_widths(self, points: FloatArray) -> FloatArray:
        plain = points[:, :MASS].copy()
        plain[:, FREQUENCY] = np.interp(points[:, FREQUENCY], self._below, _SHARES)
        widths = self._steady.typical_widths(plain)
        if self.priors.distance_mpc:
            widths[:, STRAIN] = 0.25
        return np.column_stack([widths, self.mass_widths(points, _MASS_WIDTH)])

    def mass_widths(self, points: FloatArray, ln_width: float) -> FloatArray:
        """A width in ln M, as one of the cube."""
        omega = log_uniform(
            self.priors.omega, np.interp(points[:, FREQUENCY], self._below, _SHARES)
        )
        room = np.log(self.heaviest(omega) / self.priors.chirp_mass[0])
        return ln_width / np.maximum(room, 4 * ln_width)

    @cached_property
    def _steady(self) -> SteadyCube:
        return _Unturned(self.priors, self.duration, self.pixel)

    @cached_property
    def _reference(self) -> float:
        """The time at which the prior on Ω holds."""
        mjd = self.priors.reference_mjd
        return 0.0 if mjd is None else (mjd - self.span.first_mjd) * DAY

    @cached_property
    def _below(self) -> FloatArray:
        """The prior's share below each of `_SHARES`."""
        heaviest = self.heaviest(log_uniform(self.priors.omega, _SHARES))
        room = np.log(heaviest / self.priors.chirp_mass[0]).clip(0) + 1e-12
        below = cumulative_trapezoid(room, initial=0)
        return below / below[-1]

    @cached_property
    def _extremes(self) -> FloatArray:
        """The lightest and heaviest binaries at each end of the band."""
        points = np.zeros((4, self.dimensions))
        points[:, [FREQUENCY, MASS]] = [[0, 0], [0, 1], [1, 0], [1, 1]]
        return self.sources(points)

    def _advance(self, sources: FloatArray) -> FloatArray:
        """θ at mid-span."""
        omega = np.ascontiguousarray(sources[:, OMEGA])
        rates = merger_rate(omega, sources[:, CHIRP_MASS])
        return phases(omega, rates, np.full(len(omega), self.duration / 2))


class _Unturned(SteadyCube):
    """Its Φ0 is the phase at mid-span itself."""

    def _turns(self, omega: FloatArray) -> FloatArray:
        return np.zeros(len(omega))
