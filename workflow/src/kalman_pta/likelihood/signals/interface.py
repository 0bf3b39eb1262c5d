"""What a signal model must do. The search, its summaries and its files ask nothing else of one.

Sources are arrays with one source to a row, and a column for each of the model's `parameters`.
Every model has `omega` and `h0` among those, and a strain of zero means no source.
"""

from collections.abc import Sequence
from typing import Any, Protocol

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.rows import Rows
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.space import Space


class Cube(Space, Protocol):
    """Coordinates in which the model's prior is uniform."""

    @property
    def priors(self) -> Priors: ...

    @property
    def duration(self) -> float: ...

    def sources(self, points: FloatArray) -> FloatArray: ...

    def points(self, sources: FloatArray) -> FloatArray: ...


class Signal(Protocol):
    name: str  # as `--model` takes it
    title: str  # as a figure shows it
    parameters: tuple[str, ...]
    fits_pulsar_terms: bool

    def cube(self, priors: Priors, duration: float) -> Cube: ...

    def bilby_priors(self, priors: Priors) -> dict[str, Any]: ...

    def centre_of(self, sources: FloatArray) -> FloatArray:
        """The centre for `around` that keeps a posterior in one piece."""

    def around(self, sources: FloatArray, centre: FloatArray) -> FloatArray:
        """The same sources, with their periodic parameters as near as they can be to `centre`."""

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, row], with a pulsar's own unknowns integrated out."""

    def draw_phases(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, levels: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Quantiles and modes of the pulsar term's phase χ, in one row for each source.

        They are NaN for a model that has no such phase.
        """

    def waves(
        self,
        sources: FloatArray,
        phases: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        """One pulsar's z or ∫ z dt, indexed [source, time]."""

    def starting_points(
        self, tables: Sequence[PulsarTable], cube: Cube, count: int
    ) -> tuple[FloatArray, FloatArray]:
        """Points of the cube near which a peak may be, and how far to look around each."""
