"""The search's likelihood as the sampler sees it: a function on a unit cube.

That function is ln Λ, where Λ is the likelihood ratio of a source against none, with each pulsar's
noise and pulsar term integrated out. Its mean over the cube is the Bayes factor B.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.special import logsumexp

from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.exact_model import ExactModel, is_common
from kalman_pta.likelihood.signals.interface import Cube, Signal, Starts
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, silent
from kalman_pta.physics.noise.process import Process

_BROAD = 0.25  # the width of a peak along the shared noise's coordinates
_NEAR = 0.2  # of a typical peak's width, that is searched around a hint
_FEW_NODES = 4  # for each pulsar, which thinning would hardly reduce


@dataclass(frozen=True, eq=False)
class Problem:
    """The source's coordinates come first, and then any of the noise that the pulsars share."""

    surrogate: Surrogate
    cube: Cube
    background: Process | None = None
    snapped: Callable[[FloatArray], FloatArray] | None = None  # to the nearest single frequency
    hints: FloatArray | None = None  # sources near which a peak is expected

    @classmethod
    def of(
        cls,
        exact: Exact,
        cube: Cube,
        background: Process | None = None,
        thin: bool = False,
        progress: Progress = silent,
    ) -> "Problem":
        """On an exact table where one is small enough, unless `thin` prefers what is quicker."""
        fitted = background or any(each.noise.harmonics for each in exact.pulsars)
        if fitted or not exact.signal.steady or (thin and _worth_thinning(exact)):
            progress("approximating the likelihood")
            return cls(Approximate.build(exact, cube), cube, background)
        return cls(Tabulation.build(exact, cube.priors), cube)

    def for_limits(self) -> "Problem":
        """With a surrogate that is fast over the whole prior."""
        surrogate = self.surrogate.unfocused()
        if surrogate.is_exact and _worth_thinning(surrogate.exact):
            surrogate = Approximate.build(surrogate.exact, self.cube)
        return Problem(surrogate, self.cube, self.background)

    def with_signal(self, signal: Signal) -> "Problem":
        """Another steady wave, with the same priors and noise."""
        exact = self.surrogate.exact
        cube = signal.cube(self.cube.priors, exact.pulsars[0].model.span)
        if exact.signal.steady:
            return Problem(self.surrogate.with_signal(signal, cube), cube, self.background)
        return Problem.of(replace(exact, signal=signal), cube, self.background)

    def scrambled(self, directions: FloatArray) -> "Problem":
        """With the pulsars at other positions. It serves `rough_sample` alone."""
        return replace(self, surrogate=self.surrogate.scrambled(directions))

    @property
    def approximate(self) -> Approximate:
        """The surrogate, if it is not exact."""
        return cast(Approximate, self.surrogate)

    def exact_model(self) -> ExactModel:
        found = self.approximate
        return ExactModel(found.exact, found.places, found.by_background, self.background)

    @property
    def is_common(self) -> bool:
        """Whether any background is the common power law that the surrogate has."""
        return is_common(self.background)

    @property
    def dimensions(self) -> int:
        return self.cube.dimensions + self.surrogate.extra_dimensions

    @property
    def scale_axes(self) -> tuple[int, int]:
        return self.cube.scale_axes

    def __call__(self, points: FloatArray) -> FloatArray:
        return self.surrogate.ln_ratio(self.sources(points), points[:, self.cube.dimensions :])

    def marginal(self, points: FloatArray) -> FloatArray:
        """ln Λ of the source's coordinates alone, with the shared noise integrated out."""
        if self.surrogate.is_exact:
            return self(points)
        return logsumexp(self.approximate.by_background(self.sources(points)), axis=1)

    def sources(self, points: FloatArray) -> FloatArray:
        own = points[:, : self.cube.dimensions]
        return self.cube.sources(self.snapped(own) if self.snapped else own)

    def typical_widths(self, points: FloatArray) -> FloatArray:
        return self._padded(self.cube.typical_widths(points[:, : self.cube.dimensions]), _BROAD)

    def starting_points(self, count: int) -> Starts:
        """The signal model's suggestions, and how far to look around each."""
        signal, tables = self.surrogate.exact.signal, self.surrogate.tables
        points, widths = signal.starting_points(tables, self.cube, count, self.typical)
        if self.hints is not None:
            points = np.vstack([points, known := self.cube.points(self.hints)])
            widths = np.vstack([widths, _NEAR * self.cube.typical_widths(known)])
        return self._padded_starts(points, widths)

    def further_starts(self, peaks: FloatArray, rng: np.random.Generator) -> Starts:
        """Its further suggestions, once these peaks are known."""
        signal, known = self.surrogate.exact.signal, peaks[:, : self.cube.dimensions]
        return self._padded_starts(*signal.further_starts(known, self.cube, self.typical, rng))

    def sharpened(self, sources: FloatArray) -> tuple["Problem", float]:
        surrogate, error = self.surrogate.sharpened(sources)
        return replace(self, surrogate=surrogate), error

    def unfocused(self) -> "Problem":
        return replace(self, surrogate=self.surrogate.unfocused())

    def typical(self, points: FloatArray) -> FloatArray:
        """ln Λ of the source's coordinates, in the middle of the shared noise's."""
        return self(self._padded(points, 0.5))

    def _padded_starts(self, points: FloatArray, widths: FloatArray) -> Starts:
        return self._padded(points, 0.5), self._padded(widths, _BROAD)

    def _padded(self, values: FloatArray, fill: float) -> FloatArray:
        return np.hstack([values, np.full((len(values), self.surrogate.extra_dimensions), fill)])


def _worth_thinning(exact: Exact) -> bool:
    nodes = sum(len(each.rule.weights) for each in exact.pulsars)
    return len(exact.algebras) == len(exact.pulsars) and nodes > _FEW_NODES * len(exact.pulsars)
