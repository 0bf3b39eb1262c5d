"""What a signal model must do. The search, its summaries and its files ask nothing else of one.

Sources are arrays with one source to a row, and a column for each of the model's `parameters`.
Every model has `omega` and `h0` among those, and a strain of zero means no source.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.per_pulsar import ByNode, Draws
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.healpix import Pixel
from kalman_pta.physics.observations import Span
from kalman_pta.sampling.space import LnDensity, Space

Starts = tuple[FloatArray, FloatArray]  # points of a cube, and how far to look around each


class Cube(Space, Protocol):
    """Coordinates in which the model's prior is uniform."""

    @property
    def priors(self) -> Priors:
        """With no frequency that the model leaves out."""

    @property
    def duration(self) -> float: ...

    @property
    def band(self) -> Bounds:
        """The frequencies that its waves have, in any pulsar and at any epoch."""

    def sources(self, points: FloatArray) -> FloatArray: ...

    def points(self, sources: FloatArray) -> FloatArray: ...

    def within(self, omega: Bounds) -> tuple[Self, float]:
        """The part of the prior with these frequencies, and its share of the whole."""

    def within_pixel(self, pixel: Pixel) -> Self:
        """The part of the prior on this piece of the sky."""


class AtFewNodes(Protocol):
    """ln Λ of the array, at a few nodes of each pulsar's noise."""

    def __call__(self, sources: FloatArray) -> FloatArray: ...

    def by_pulsar(self, sources: FloatArray) -> FloatArray:
        """Its terms, indexed [source, pulsar]."""

    def moved(self, directions: FloatArray) -> "AtFewNodes":
        """With the pulsars at other positions, which are one to a row."""

    @property
    def size(self) -> int:
        """Of its tables, in bytes."""


# From a background, each pulsar's nodes, and its table at those with their weights.
Approximator = Callable[[Background, Sequence[IntArray], Sequence[PulsarTable]], AtFewNodes]


class Waveform(ABC):
    """What the exact likelihood needs. A sum of sources is one of these too."""

    parameters: tuple[str, ...]
    own_parameters: tuple[str, ...]  # each pulsar's, which are integrated out
    quantiles: int  # how many a draw of one pulsar's noise and own parameters takes
    fits_pulsar_terms: bool
    steady: bool  # whether the tables against frequency are all that it needs

    @abstractmethod
    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        """One pulsar's z or ∫ z dt, indexed [source, time]."""

    @abstractmethod
    def by_node(self, pulsar: Solver, sources: FloatArray, background: Background) -> ByNode:
        """The exact likelihood."""

    def roughly_by_node(
        self, pulsar: Solver, sources: FloatArray, background: Background
    ) -> ByNode:
        """Good enough to tell which nodes and backgrounds matter."""
        return self.by_node(pulsar, sources, background)

    def draws(
        self, pulsar: Solver, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        """One pulsar's unknowns under each source, at these quantiles of their posterior."""
        return self.by_node(pulsar, sources, background).draws(pulsar.rule.strengths, quantiles)


class Signal(Waveform):
    """A steady wave needs only the little that `steady.SteadyWave` leaves open."""

    name: str  # as `--model` takes it
    title: str  # as a figure shows it

    @abstractmethod
    def cube(self, priors: Priors, span: Span) -> Cube: ...

    @abstractmethod
    def bilby_priors(self, priors: Priors) -> dict[str, Any]: ...

    @abstractmethod
    def approximator(self, algebras: Sequence[Diagonalised], cube: Any) -> Approximator: ...

    @abstractmethod
    def starting_points(
        self, tables: Sequence[PulsarTable], cube: Any, count: int, ln_ratio: LnDensity
    ) -> Starts:
        """Where a peak may be, in the model's own kind of cube."""

    def further_starts(
        self, peaks: FloatArray, cube: Any, ln_ratio: LnDensity, rng: np.random.Generator
    ) -> Starts:
        """Where a higher peak may be, if these are known. They come best first."""
        return peaks[:0], peaks[:0]

    def derived(self, sources: FloatArray) -> dict[str, FloatArray]:
        """Further columns for a posterior."""
        return {}
