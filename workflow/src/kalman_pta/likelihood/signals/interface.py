"""What a signal model must do. The search, its summaries and its files ask nothing else of one.

Sources are arrays with one source to a row, and a column for each of the model's `parameters`.
Every model has `omega` and `h0` among those, and a strain of zero means no source.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.modes import Diagonalised, Level
from kalman_pta.likelihood.per_pulsar import ByNode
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


class Quick(Protocol):
    """ln Λ of the array, at a few nodes of each pulsar's noise."""

    def __call__(self, sources: FloatArray) -> FloatArray: ...

    @property
    def size(self) -> int:
        """Of its tables, in bytes."""


# From a level of the background, each pulsar's nodes, and its table at those with their weights.
QuickMaker = Callable[[Level, Sequence[IntArray], Sequence[PulsarTable]], Quick]


class Signal(Protocol):
    name: str  # as `--model` takes it
    title: str  # as a figure shows it
    parameters: tuple[str, ...]
    own_parameters: tuple[str, ...]  # each pulsar's, which are integrated out
    fits_pulsar_terms: bool
    ridged: bool  # whether its posterior has thin ridges, which a proposal needs patches to cover

    def cube(self, priors: Priors, span: Span) -> Cube: ...

    def bilby_priors(self, priors: Priors) -> dict[str, Any]: ...

    def derived(self, sources: FloatArray) -> dict[str, FloatArray]:
        """Further columns for a posterior."""

    def centre_of(self, sources: FloatArray) -> FloatArray:
        """The centre for `around` that keeps a posterior in one piece."""

    def around(self, sources: FloatArray, centre: FloatArray) -> FloatArray:
        """The same sources, with their periodic parameters as near as they can be to `centre`."""

    def by_node(self, pulsar: Solver, sources: FloatArray, level: Level) -> ByNode:
        """With nothing interpolated."""

    def quick_maker(self, algebras: Sequence[Diagonalised], cube: Cube) -> QuickMaker: ...

    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        """One pulsar's z or ∫ z dt, indexed [source, time]."""

    def starting_points(
        self, tables: Sequence[PulsarTable], cube: Any, count: int, ln_ratio: LnDensity
    ) -> Starts:
        """Where a peak may be, in the model's own kind of cube."""

    def leaps(
        self, peaks: FloatArray, cube: Any, ln_ratio: LnDensity, rng: np.random.Generator
    ) -> Starts:
        """Where a higher peak may be, if these are known. They come best first."""
