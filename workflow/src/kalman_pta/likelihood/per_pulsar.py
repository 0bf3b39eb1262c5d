"""One pulsar's likelihood at each node of its noise, and draws of what is integrated out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.rows import Rows
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.numerics.arrays import FloatArray, IntArray

_FEW = 64  # nodes, which are not worth sifting
_NEGLIGIBLE = 13.0  # ln of the ratio to the sum, below which a node cannot matter


@dataclass(frozen=True, eq=False)
class ByNode:
    """One pulsar under some sources, at the nodes that could matter to any of them."""

    signal: Signal
    sources: FloatArray
    rows: Rows
    nodes: IntArray
    ln_terms: FloatArray  # ln (weight × Λ), indexed [source, place in `nodes`]

    @classmethod
    def of(
        cls, signal: Signal, table: PulsarTable, duration: float, sources: FloatArray
    ) -> "ByNode":
        def at(nodes: IntArray) -> ByNode:
            rows = Rows.of([table], duration, [np.isin(np.arange(len(table.sigmas)), nodes)])
            ln_terms = signal.ln_ratios(rows, sources)[:, : len(nodes)]
            return cls(signal, sources, rows, nodes, ln_terms)

        if len(table.sigmas) <= _FEW:
            return at(np.arange(len(table.sigmas)))
        # No source can gain more than free amplitudes do, and no sum is less than a few terms.
        most = table.ln_weights + free_amplitude_ratio(table).max(axis=0)
        least = at(np.unique([most.argmax(), table.ln_weights.argmax()])).ln_ratio.min()
        return at(np.flatnonzero(most > least - _NEGLIGIBLE))

    @property
    def ln_ratio(self) -> FloatArray:
        top = self.ln_terms.max(axis=1)
        return top + np.log(np.exp(self.ln_terms - top[:, None]).sum(axis=1))

    def ln_masses(self, count: int) -> FloatArray:
        """The posterior of all `count` nodes, summed over the sources."""
        masses = np.full(count, -np.inf)
        masses[self.nodes] = logsumexp(self.ln_terms - self.ln_ratio[:, None], axis=0)
        return masses

    def draw(
        self, strengths: FloatArray, levels: FloatArray
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        """For each source, the node and the phase χ at its two `levels`, and the likeliest χ."""
        places = pick(self.ln_terms, strengths[self.nodes], levels[:, 0])
        phases = self.signal.draw_phases(self.rows, self.sources, places, levels[:, 1])
        return self.nodes[places], *phases
