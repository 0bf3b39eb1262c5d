"""The same search, many times over, of an array whose residuals alone change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kalman_pta.detection.explanation import Rivals
from kalman_pta.detection.rivals import rivals_of
from kalman_pta.inference.fit import fit
from kalman_pta.inference.problem import Problem
from kalman_pta.kalman.compression import Compressed, recompressed
from kalman_pta.kalman.model import LinearModel, linear_model, toa_order
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.noise.choice import approximating, searched_background
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.solvers import compression
from kalman_pta.numerics.memo import Memo
from kalman_pta.numerics.progress import silent
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.observations import Span, ToaSeries

_REMEMBERED = (
    80  # for each pulsar: a search needs some 25 backgrounds of 0.3 MB, and 35 lesser things
)


class Evidence(NamedTuple):
    ln_bayes_factor: float
    ln_bayes_factor_error: float
    flags: tuple[str, ...]
    rivals: Rivals | None = None


class RepeatedSearch:
    """It does once all that does not depend on the residuals."""

    def __init__(
        self,
        data: Sequence[ToaSeries],
        model: str,
        priors: Priors,
        background: str,
        background_harmonics: int | None,
        spectrum: str = "power-law",
    ) -> None:
        span, ordered = Span.of(data), sorted(data, key=lambda series: series.name)
        self._signal = SIGNALS[model]
        self._harmonics = harmonics_of(background, background_harmonics)
        self._background = searched_background(background, priors, self._harmonics, span, spectrum)
        self._orders = [toa_order(series) for series in ordered]
        self.cube = self._signal.cube(priors, span)
        with serial_blas():
            self._models = [linear_model(series, span) for series in ordered]
            self._compressed = list(map(self._compression, self._models))

    def likelihood(self, data: Sequence[ToaSeries]) -> Exact:
        """Of the same pulsars and rows, with any residuals."""
        residuals = {series.name: series.residuals for series in data}
        pairs = zip(self._models, self._orders, strict=True)
        models = [replace(model, data=residuals[model.name][order]) for model, order in pairs]
        compressed = [
            like and recompressed(like, model)
            for like, model in zip(self._compressed, models, strict=True)
        ]
        priors = approximating(self.cube.priors, self._background)
        return Exact.build(models, priors, self._signal, self._harmonics, 1, compressed)

    def problem(self, exact: Exact, cube: Cube) -> Problem:
        """For a `likelihood`, on all of the prior or a part."""
        return Problem.of(exact, cube, self._background, thin=True)

    def __call__(self, data: Sequence[ToaSeries], seed: int, rivals: bool = False) -> Evidence:
        with serial_blas():
            answer = fit(self.problem(self.likelihood(data), self.cube), seed, None)
            found = rivals_of(answer, seed, silent) if rivals else None
        return Evidence(answer.ln_bayes_factor, answer.ln_bayes_factor_error, answer.flags, found)

    def _compression(self, model: LinearModel) -> Compressed | None:
        needed = not self._signal.steady
        found = compression(model, self.cube.priors, self._harmonics, needed)
        return found and replace(found, memo=Memo(_REMEMBERED))
