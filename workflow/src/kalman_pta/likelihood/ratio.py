"""The likelihood ratio Λ of a source against noise alone, from the frequency tables.

The rows of a pulsar are summed with their weights, and pulsars multiply.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from kalman_pta.likelihood.rows import Rows
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import exp, log
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.threads import spread

_CHUNK = 2**15  # rows evaluated in one call of a kernel


class Tabulated(Protocol):
    """A signal model that needs no more than the tables, as a steady wave does."""

    def ln_ratios(self, rows: Rows, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, row], with a pulsar's own unknowns integrated out."""

    def own_draws(
        self, rows: Rows, sources: FloatArray, chosen: IntArray, quantiles: FloatArray | None
    ) -> FloatArray:
        """A pulsar's own unknowns in one row for each source, at some quantiles or their mode.

        For a source that is the pulsar term's phase χ, which is NaN if the model has none.
        """


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Call it with an array of sources, one to a row, for their ln Λ."""

    signal: Tabulated
    rows: Rows
    cores: int = 1

    @property
    def size(self) -> int:
        return self.rows.products.nbytes

    def __call__(self, sources: FloatArray) -> FloatArray:
        # The chunks are the same for any number of cores, so that the rounding is too.
        size = max(1, _CHUNK // len(self.rows.ln_weights))
        firsts, result = np.arange(0, len(sources), size), np.empty(len(sources))

        def evaluate(part: IntArray) -> None:
            for chunk in (slice(first, first + size) for first in part):
                result[chunk] = self.by_pulsar(sources[chunk]).sum(axis=1)

        spread(evaluate, np.array_split(firsts, self.cores if len(firsts) > 4 else 1), self.cores)
        return result

    def moved(self, directions: FloatArray) -> "Likelihood":
        return replace(self, rows=self.rows.moved(directions))

    def by_pulsar(self, sources: FloatArray) -> FloatArray:
        """Each pulsar's ln Λ, indexed [source, pulsar]."""
        rows, starts = self.by_row(sources), self.rows.starts
        return rows[:, : starts[-1]] if starts[-1] == len(starts) - 1 else _sum_nodes(rows, starts)

    def by_row(self, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, row]."""
        return self.signal.ln_ratios(self.rows, sources)


@compiled
def _sum_nodes(rows: FloatArray, starts: IntArray) -> FloatArray:
    """ln Σ exp over each pulsar's rows."""
    pulsars = len(starts) - 1
    sums, shifted = np.empty((len(rows), pulsars)), np.zeros(rows.shape[1])
    for i in range(len(rows)):
        for n in range(pulsars):
            top = -np.inf
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                top = max(top, rows[i, row])
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                shifted[row] = rows[i, row] - top
            sums[i, n] = top
        for row in range(len(shifted)):
            shifted[row] = exp(shifted[row])
        for n in range(pulsars):
            total = 0.0
            for row in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
                total += shifted[row]
            sums[i, n] += log(total)
    return sums
