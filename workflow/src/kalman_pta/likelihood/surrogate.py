"""What a search needs of the fast likelihood that stands in for the exact one.

There are two. A `Tabulation` is exact to the tolerance, and an `Approximate` needs a correction.
"""

from collections.abc import Sequence
from typing import Protocol, Self

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.likelihood.signals.interface import Cube, Signal
from kalman_pta.numerics.arrays import FloatArray, IntArray


class Surrogate(Protocol):
    @property
    def exact(self) -> Exact: ...

    @property
    def is_exact(self) -> bool:
        """To within the tolerance, so that its posterior needs no correction."""

    @property
    def extra_dimensions(self) -> int:
        """How many coordinates of the cube stand for noise that the pulsars share."""

    @property
    def tables(self) -> Sequence[PulsarTable]:
        """One for each pulsar, for the scan."""

    def ln_ratio(self, sources: FloatArray, extra: FloatArray) -> FloatArray:
        """ln Λ, whose mean over the `extra` coordinates integrates the shared noise out."""

    def by_pulsar(
        self, sources: FloatArray, extra: FloatArray
    ) -> tuple[Sequence[Background], IntArray, FloatArray]:
        """Some backgrounds, each source's place among them, and every pulsar's ln Λ there."""

    def draws(
        self, pulsar: int, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        """One pulsar's unknowns, as exactly as the answer has them."""

    def at_edge(self, extra: FloatArray, shares: FloatArray) -> float:
        """The share of these draws that may belong at backgrounds which it leaves out."""

    def sharpened(self, sources: FloatArray) -> tuple[Self, float]:
        """Refine around `sources`. Also gives the error that there was before."""

    def unfocused(self) -> Self:
        """Fit for the whole prior, and not only for where it was sharpened."""

    def with_signal(self, signal: Signal, cube: Cube) -> Self:
        """The same tables for another steady wave, if its own is steady."""

    def scrambled(self, directions: FloatArray) -> Self:
        """With the pulsars at other positions in `ln_ratio` and `tables`, but not in `exact`."""

    def on_one_core(self) -> Self: ...

    def error(self, sources: FloatArray) -> float:
        """The largest error in the ln Λ that gives the answer, against a finer computation."""
