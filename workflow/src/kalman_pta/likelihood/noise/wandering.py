"""The paper's noise: spin wandering of unknown amplitude."""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.sigma_nodes import sigma_nodes
from kalman_pta.likelihood.noise.interface import Spectrum
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.wandering import step_decay, step_variance


@dataclass(frozen=True)
class Wandering:
    """A pulsar whose red noise is known does not wander, and has one node, at zero."""

    bounds: Bounds
    names = ("sigma",)
    harmonics = 0

    def rule(self, model: LinearModel, spectrum: Spectrum | None, resolution: int) -> Rule:
        return Rule.of_amplitudes(self.bounds, *sigma_nodes(model, self.bounds, resolution))

    def columns(self, model: LinearModel, times: FloatArray, index: float) -> FloatArray:
        """The response to each step's kick, or to its two in `wandering.phase_path`."""
        if not model.wanders:
            return np.empty((len(times), 0))
        since = (times - model.times.min()).clip(0)
        dt, lag = np.diff(since, prepend=0), np.subtract.outer(since, since)
        if not model.integrated:
            return np.tri(len(times)) * step_decay(lag) * np.sqrt(step_variance(1.0, dt))
        kick = np.tri(len(times)) * np.sqrt(dt)
        return np.hstack([kick * (lag + dt / 2), kick * dt / math.sqrt(12)])
