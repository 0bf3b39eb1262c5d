"""One pulsar's likelihood at each node of its noise, and draws of what is integrated out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.ratio import Tabulated
from kalman_pta.likelihood.rows import Rows
from kalman_pta.numerics.arrays import FloatArray, IntArray

_FEW = 64  # nodes, which are not worth sifting
NEGLIGIBLE = 13.0  # ln of the ratio to the sum, below which a node cannot matter


class Draws(NamedTuple):
    """One for each source. The last two have a column for each of a signal's `own_parameters`."""

    nodes: IntArray
    own: FloatArray
    likeliest: FloatArray  # given that node


class ByNode(ABC):
    """One pulsar under some sources, at the nodes that could matter to any of them."""

    sources: FloatArray
    nodes: IntArray
    ln_terms: FloatArray  # ln (weight × Λ), indexed [source, place in `nodes`]

    @property
    def ln_ratio(self) -> FloatArray:
        top = self.ln_terms.max(axis=1)
        return top + np.log(np.exp(self.ln_terms - top[:, None]).sum(axis=1))

    def ln_masses(self, count: int) -> FloatArray:
        """The posterior of all `count` nodes, summed over the sources."""
        masses = np.full(count, -np.inf)
        masses[self.nodes] = logsumexp(self.ln_terms - self.ln_ratio[:, None], axis=0)
        return masses

    @abstractmethod
    def draw(self, strengths: FloatArray, levels: FloatArray, smooth: bool = False) -> Draws:
        """At `levels`, whose columns are for the node and then the pulsar's own parameters.

        Those that a quadrature sums over lie on its nodes, unless they are to be `smooth`.
        """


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

    def draw(self, strengths: FloatArray, levels: FloatArray, smooth: bool = False) -> Draws:
        places = pick(self.ln_terms, strengths[self.nodes], levels[:, 0])
        drawn, modes = self.signal.draw_phases(self.rows, self.sources, places, levels[:, 1])
        return Draws(self.nodes[places], drawn[:, None], modes[:, None])
