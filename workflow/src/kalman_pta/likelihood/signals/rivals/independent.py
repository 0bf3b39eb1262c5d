"""A sinusoid with independent amplitudes of variance h0², in every pulsar or in just one."""

from dataclasses import dataclass

import numpy as np

from kalman_pta.likelihood.priors import Priors, log_uniform
from kalman_pta.likelihood.signals.rivals.gaussian import Rival, as_system
from kalman_pta.likelihood.signals.steady_cube import FREQUENCY, STRAIN, TILT, SteadyCube, log_share
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.observations import Span


class EveryPulsar(Rival):
    parameters = ("omega", "h0", "pulsar")  # the last is a place in the array, and is ignored here

    def cube(self, priors: Priors, span: Span) -> SteadyCube:
        return _IndependentCube(priors, span.duration, pulsars=len(self.directions))

    def amplitudes(self, sources: FloatArray, directions: FloatArray) -> FloatArray:
        found = np.zeros((3, len(sources), len(directions)))
        found[2] = sources[:, [1]] ** 2
        return found

    def guesses(self, omegas: FloatArray, products: FloatArray, ridge: float) -> FloatArray:
        """The size of each pulsar's own least-squares fit."""
        y, matrices = as_system(products.mT)
        floor = ridge + 1e-9 * np.abs(matrices).max(axis=(2, 3), keepdims=True)
        best = np.linalg.solve(matrices + floor * np.eye(2), y[..., None])
        sizes = np.sqrt((best**2).mean(axis=(2, 3)))
        return np.stack(np.broadcast_arrays(omegas[:, None], sizes, range(y.shape[1])), axis=-1)


class OnePulsar(EveryPulsar):
    def amplitudes(self, sources: FloatArray, directions: FloatArray) -> FloatArray:
        is_there = (self.directions[:, None] == directions).all(axis=2)
        found = super().amplitudes(sources, directions)
        found[2] *= is_there[sources[:, 2].astype(int)]
        return found


@dataclass(frozen=True)
class _IndependentCube(SteadyCube):
    """ln Ω, ln h0, and a coordinate of which each pulsar has an equal part."""

    pulsars: int = 1

    def sources(self, points: FloatArray) -> FloatArray:
        omegas = log_uniform(self.priors.omega, points[:, FREQUENCY])
        places = np.floor(points[:, TILT] * self.pulsars).clip(max=self.pulsars - 1)
        return np.column_stack([omegas, log_uniform(self.priors.h0, points[:, STRAIN]), places])

    def points(self, sources: FloatArray) -> FloatArray:
        points = np.full((len(sources), self.dimensions), 0.5)
        points[:, FREQUENCY] = log_share(self.priors.omega, sources[:, 0])
        points[:, STRAIN] = log_share(self.priors.h0, sources[:, 1])
        points[:, TILT] = (sources[:, 2] + 0.5) / self.pulsars
        return points.clip(0, 1 - 1e-12)

    def typical_widths(self, points: FloatArray) -> FloatArray:
        widths, usual = np.full(points.shape, 0.28), super().typical_widths(points)
        widths[:, self.scale_axes], widths[:, TILT] = usual[:, self.scale_axes], 0.3 / self.pulsars
        return widths
