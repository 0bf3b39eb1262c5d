"""One pulsar's likelihood at each node of its noise, and draws of what is integrated out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.ratio import Tabulated
from kalman_pta.likelihood.rows import Rows
from kalman_pta.numerics.arrays import FloatArray, IntArray

_FEW = 64  # nodes, which are not worth sifting
NEGLIGIBLE = 13.0  # ln of the ratio to the sum, below which a node cannot matter


class Draws(NamedTuple):
    """Of one pulsar's unknowns, with a row for each source."""

    nodes: IntArray  # of its noise
    own: FloatArray  # the signal's `own_parameters`
    ln_ratios: FloatArray  # with those integrated out, at least on average
    masses: FloatArray  # the posterior of every node


class ByNode(ABC):
    """One pulsar under some sources, at the nodes that could matter to any of them."""

    nodes: IntArray  # shared by the sources, or with a row for each
    ln_terms: FloatArray  # ln (weight × Λ), indexed [source, place in `nodes`]

    @abstractmethod
    def own_at(self, places: IntArray, quantiles: FloatArray | None) -> FloatArray:
        """The signal's own parameters at these quantiles, or at their mode, given the nodes."""

    @property
    def ln_ratio(self) -> FloatArray:
        top = self.ln_terms.max(axis=1)
        return top + np.log(np.exp(self.ln_terms - top[:, None]).sum(axis=1))

    def masses(self, count: int) -> FloatArray:
        """The posterior of all `count` nodes, for each source."""
        masses = np.zeros((len(self.ln_terms), count))
        masses[:, self.nodes] = np.exp(self.ln_terms - self.ln_ratio[:, None])
        return masses

    def at(self, places: IntArray) -> IntArray:
        """Each source's node."""
        return np.broadcast_to(self.nodes, self.ln_terms.shape)[np.arange(len(places)), places]

    def draw(self, strengths: FloatArray, quantiles: FloatArray) -> tuple[IntArray, FloatArray]:
        """Nodes at the first column of `quantiles`, and own parameters at the others."""
        places = pick(self.ln_terms, strengths[np.atleast_2d(self.nodes)[0]], quantiles[:, 0])
        return self.at(places), self.own_at(places, quantiles[:, 1:])

    def draws(self, strengths: FloatArray, quantiles: FloatArray) -> Draws:
        return Draws(*self.draw(strengths, quantiles), self.ln_ratio, self.masses(len(strengths)))

    def likeliest(self) -> FloatArray:
        """Each source's own parameters at their mode."""
        return self.own_at(self.ln_terms.argmax(axis=1), None)


@dataclass(frozen=True, eq=False)
class FromTable(ByNode):
    signal: Tabulated
    sources: FloatArray
    rows: Rows
    nodes: IntArray
    ln_terms: FloatArray

    @classmethod
    def of(
        cls, signal: Tabulated, table: PulsarTable, duration: float, sources: FloatArray
    ) -> "FromTable":
        def at(nodes: IntArray) -> FromTable:
            rows = Rows.of([table], duration, [np.isin(np.arange(len(table.sigmas)), nodes)])
            ln_terms = signal.ln_ratios(rows, sources)[:, : len(nodes)]
            return cls(signal, sources, rows, nodes, ln_terms)

        if len(table.sigmas) <= _FEW:
            return at(np.arange(len(table.sigmas)))
        # No source can gain more than free amplitudes do, and no sum is less than a few terms.
        most = table.ln_weights + free_amplitude_ratio(table).max(axis=0)
        least = at(np.unique([most.argmax(), table.ln_weights.argmax()])).ln_ratio.min()
        # Rounding can lift the ln Λ of an enormous strain past that bound.
        return at(np.flatnonzero(most > min(least, most.max()) - NEGLIGIBLE))

    def own_at(self, places: IntArray, quantiles: FloatArray | None) -> FloatArray:
        return self.signal.own_draws(self.rows, self.sources, places, quantiles)
