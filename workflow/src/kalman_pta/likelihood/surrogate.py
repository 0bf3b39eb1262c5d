"""What a search needs of the quick likelihood that stands in for the exact one."""

from collections.abc import Sequence
from typing import Protocol, Self

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.per_pulsar import ByNode
from kalman_pta.numerics.arrays import FloatArray


class Surrogate(Protocol):
    @property
    def exact(self) -> Exact: ...

    @property
    def extra_dimensions(self) -> int:
        """How many coordinates of the cube stand for noise that the pulsars share."""

    @property
    def tables(self) -> Sequence[PulsarTable]:
        """One for each pulsar, for the scan."""

    def ln_ratio(self, sources: FloatArray, extra: FloatArray) -> FloatArray:
        """ln Λ, whose mean over the `extra` coordinates integrates the shared noise out."""

    def by_node(self, pulsar: int, sources: FloatArray, level: Level) -> ByNode:
        """One pulsar at every node of its noise, as exactly as the answer has it."""

    def sharpened(self, sources: FloatArray) -> tuple[Self, float]:
        """Refine around `sources`. Also gives the error that there was before."""

    def unfocused(self) -> Self:
        """Fit for the whole prior, and not only for where it was sharpened."""

    def rough(self) -> Self:
        """The quickest likeness of it, which is only fit to shape a proposal."""

    def on_one_core(self) -> Self: ...

    def error(self, sources: FloatArray) -> float:
        """The largest error in the ln Λ that gives the answer, against a finer computation."""
