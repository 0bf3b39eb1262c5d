"""The search's likelihood as the sampler sees it: a function on a unit cube."""

from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.ratio import Tabulated
from kalman_pta.likelihood.signals.interface import Cube, Starts
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, silent

_BROAD = 0.25  # the width of a peak along the shared noise's coordinates
_FEW_NODES = 4  # for each pulsar, which a guide would hardly thin


@dataclass(frozen=True, eq=False)
class Problem:
    """The source's coordinates come first, and then any of the noise that the pulsars share."""

    surrogate: Surrogate
    cube: Cube

    @classmethod
    def of(
        cls, exact: Exact, cube: Cube, thin: bool = False, progress: Progress = silent
    ) -> "Problem":
        """On tables that hold every node, if they can. `thin` prefers a guide, which is quicker."""
        pulsars = exact.pulsars
        fitted = exact.common.harmonics or any(each.noise.harmonics for each in pulsars)
        crowded = sum(len(each.rule.weights) for each in pulsars) > _FEW_NODES * len(pulsars)
        thinned = thin and crowded and len(exact.algebras) == len(pulsars)
        if fitted or thinned or not isinstance(exact.signal, Tabulated):
            progress("fitting the noise")
            return cls(Guide.build(exact, cube), cube)
        return cls(Tabulation.build(exact, cube.priors), cube)

    @property
    def dimensions(self) -> int:
        return self.cube.dimensions + self.surrogate.extra_dimensions

    @property
    def scale_axes(self) -> tuple[int, int]:
        return self.cube.scale_axes

    def __call__(self, points: FloatArray) -> FloatArray:
        return self.surrogate.ln_ratio(self.sources(points), points[:, self.cube.dimensions :])

    def sources(self, points: FloatArray) -> FloatArray:
        return self.cube.sources(points[:, : self.cube.dimensions])

    def typical_widths(self, points: FloatArray) -> FloatArray:
        return self._padded(self.cube.typical_widths(points[:, : self.cube.dimensions]), _BROAD)

    def starting_points(self, count: int) -> Starts:
        """The signal model's suggestions, and how far to look around each."""
        signal, tables = self.surrogate.exact.signal, self.surrogate.tables
        return self._padded_starts(*signal.starting_points(tables, self.cube, count, self._typical))

    def leaps(self, peaks: FloatArray, rng: np.random.Generator) -> Starts:
        """Its further suggestions, once these peaks are known."""
        signal, known = self.surrogate.exact.signal, peaks[:, : self.cube.dimensions]
        return self._padded_starts(*signal.leaps(known, self.cube, self._typical, rng))

    def sharpened(self, sources: FloatArray) -> tuple["Problem", float]:
        surrogate, error = self.surrogate.sharpened(sources)
        return replace(self, surrogate=surrogate), error

    def unfocused(self) -> "Problem":
        return replace(self, surrogate=self.surrogate.unfocused())

    def _typical(self, points: FloatArray) -> FloatArray:
        """ln Λ of the source's coordinates, in the middle of the shared noise's."""
        return self(self._padded(points, 0.5))

    def _padded_starts(self, points: FloatArray, widths: FloatArray) -> Starts:
        return self._padded(points, 0.5), self._padded(widths, _BROAD)

    def _padded(self, values: FloatArray, fill: float) -> FloatArray:
        return np.hstack([values, np.full((len(values), self.surrogate.extra_dimensions), fill)])
