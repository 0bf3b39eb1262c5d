"""One source beside others, which are then noise: the way to find it, and to propose draws of it.

In each pulsar the others' Earth terms are taken out of the data. What is unknown of those, and the
whole of their pulsar terms, become Gaussian noise. So an error in the others is not taken for a new
source, and the posterior that results is wide enough to hold the joint one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.inference.posterior import Solution
from kalman_pta.inference.problem import Problem
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.noise.choice import approximating, searched_background
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.several.model import Several
from kalman_pta.likelihood.signals.several.terms import terms_of
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.source import OMEGA

_DRAWS = 50  # from which a mean and a covariance come
_INAUDIBLE = 0.1  # the ρ² in white noise alone, below which a direction is left out
_MOST_COLUMNS = 12  # for each source


@dataclass(frozen=True, eq=False)
class Known:
    """Draws of one source, from around the highest peak of its posterior."""

    signal: Signal
    sources: FloatArray
    distances: Sequence[FloatArray]  # each pulsar's, in a column if the signal has them

    @classmethod
    def all_of(cls, solution: Solution) -> list["Known"]:
        """A posterior may be shared between two peaks, and the lesser is then left to be found."""
        found, signal = [], solution.exact.signal
        several = signal if isinstance(signal, Several) else Several(signal, [1])
        for sources in several.apart(solution.sources).swapaxes(0, 1):
            gaps = np.abs(sources[:, OMEGA] - sources[solution.best, OMEGA])
            rows = np.flatnonzero(gaps * solution.exact.duration < 2 * np.pi)[:_DRAWS]
            distances = [each.own[rows, len(several.numbers) :] for each in solution.pulsars]
            found.append(cls(several.signal, sources[rows], distances))
        return found

    @property
    def omega(self) -> float:
        return float(np.median(self.sources[:, OMEGA]))


def beside(whole: Problem, others: Sequence[Known], signal: Signal | None = None) -> Problem:
    """The search that `whole` is, or one for another `signal`, under a common process."""
    exact, cube = whole.surrogate.exact, whole.cube
    span, harmonics = exact.pulsars[0].model.span, exact.common.harmonics
    cube = signal.cube(cube.priors, span) if signal else cube

    def one(n: int) -> LinearModel:
        model = exact.pulsars[n].model
        parts = [_as_noise(model, each, n) for each in others]
        gaussian = np.hstack([model.gaussian, *(columns for _, columns in parts)])
        return replace(model, data=model.data - sum(mean for mean, _ in parts), gaussian=gaussian)

    models = spread(one, range(len(exact.pulsars)), exact.cores)
    priors = approximating(cube.priors, whole.background)
    found = Exact.build(models, priors, signal or exact.signal, harmonics, exact.cores)
    return Problem.of(found, cube, searched_background("common", priors, harmonics, span))


def _as_noise(model: LinearModel, known: Known, n: int) -> tuple[FloatArray, FloatArray]:
    """The mean Earth term in pulsar n, and columns whose coefficients are standard normals."""
    waves = terms_of(known.signal, model, model.times, known.sources[:, None], known.distances[n])
    waves *= model.response
    mean = waves[:, 0].mean(axis=0)
    waves[:, 0] -= mean
    waves[:, 1:] /= math.sqrt(2)
    scatter = model.without_flat(waves.reshape(-1, len(mean)).T) / math.sqrt(len(waves))
    white = scatter / model.errors[:, None]
    powers, axes = np.linalg.eigh(white.T @ white)
    return mean, scatter @ axes[:, powers > _INAUDIBLE][:, -_MOST_COLUMNS:]
