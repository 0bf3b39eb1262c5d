"""The array's frequency tables, refined until they are exact wherever the posterior lies.

They hold every node that matters, so they suit noise with one amplitude for each pulsar.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable, free_amplitude_ratio, frequency_grid, moved
from kalman_pta.likelihood import table_spacing
from kalman_pta.likelihood.exact import CHUNK, FINEST, TOLERANCE, Exact, difference, few_of
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background
from kalman_pta.likelihood.per_pulsar import Draws, FromTable
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.ratio import Likelihood, Tabulated
from kalman_pta.likelihood.rows import Rows
from kalman_pta.likelihood.signals.interface import Cube, Signal
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Tabulation:
    exact: Exact
    tables: Sequence[PulsarTable]
    focus: Sequence[BoolArray] | None = None  # the σ nodes that the posterior is known to use
    extra_dimensions = 0
    is_exact = True

    @classmethod
    def build(cls, exact: Exact, priors: Priors) -> "Tabulation":
        omegas = frequency_grid(priors.omega, exact.duration, len(exact.pulsars))
        return cls(exact, table_spacing.refined(exact.tables, omegas, priors.h0[1]))

    @cached_property
    def likelihood(self) -> Likelihood:
        return self._join(self.tables, self.focus or list(map(self._possible_nodes, self.tables)))

    def ln_ratio(self, sources: FloatArray, extra: FloatArray) -> FloatArray:
        return self.likelihood(sources)

    def by_pulsar(
        self, sources: FloatArray, extra: FloatArray
    ) -> tuple[Sequence[Background], IntArray, FloatArray]:
        parts = np.array_split(sources, math.ceil(len(sources) / CHUNK))
        found = np.vstack([self.likelihood.by_pulsar(part) for part in parts])
        return [NO_BACKGROUND], np.zeros(len(sources), dtype=int), found

    def draws(
        self, pulsar: int, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        by_node = FromTable.of(self._signal, self.tables[pulsar], self.exact.duration, sources)
        return by_node.draws(self.exact.pulsars[pulsar].rule.strengths, quantiles)

    def at_edge(self, extra: FloatArray, shares: FloatArray) -> float:
        return 0.0

    def unfocused(self) -> "Tabulation":
        return replace(self, focus=None)

    def with_signal(self, signal: Signal, cube: Cube) -> "Tabulation":
        return Tabulation(replace(self.exact, signal=signal), self.tables)

    def scrambled(self, directions: FloatArray) -> "Tabulation":
        return replace(self, tables=moved(self.tables, directions))

    def on_one_core(self) -> "Tabulation":
        return replace(self, exact=replace(self.exact, cores=1))

    def error(self, sources: FloatArray) -> float:
        few = few_of(sources)
        return difference(self.likelihood(few), self._afresh(self.exact.finer, few))

    def sharpened(self, sources: FloatArray) -> tuple["Tabulation", float]:
        few, better = few_of(sources), self._focused(sources)
        finer = self._afresh(self.exact.finer, few)
        before = difference(self.likelihood(few), finer)
        if difference(better.likelihood(few), finer) < TOLERANCE / 2:
            return better, before
        if (regridded := self.exact.regridded(few)) is not self.exact:
            better, finer = self._rebuilt(regridded, sources), self._afresh(regridded.finer, few)
        exact = self._afresh(better.exact, few)
        while difference(exact, finer) > TOLERANCE / 4:
            if not (
                chosen := np.array([p.resolution < FINEST for p in better.exact.pulsars])
            ).any():
                break
            better = self._rebuilt(better.exact.with_more_nodes(chosen), sources)
            exact, finer = self._afresh(better.exact, few), self._afresh(better.exact.finer, few)
        for _ in range(3):
            error = difference(better.likelihood(few), exact)
            if error < TOLERANCE / 4:
                break
            # A cubic's error falls as the fourth power of the spacing.
            parts = min(32, math.ceil(2 * (4 * error / TOLERANCE) ** 0.25))
            near = table_spacing.intervals_near(better.tables[0].omegas, self._omegas(few))
            tables = table_spacing.subdivided(better.exact.tables, better.tables, near, parts)
            better = replace(better, tables=tables)
        return better, before

    @property
    def _signal(self) -> Tabulated:
        return cast(Tabulated, self.exact.signal)

    def _omegas(self, sources: FloatArray) -> FloatArray:
        return sources[:, self.exact.signal.parameters.index("omega")]

    def _join(
        self, tables: Sequence[PulsarTable], nodes: Sequence[BoolArray] | None = None
    ) -> Likelihood:
        rows = Rows.of(tables, self.exact.duration, nodes)
        return Likelihood(self._signal, rows, self.exact.cores)

    def _afresh(self, exact: Exact, sources: FloatArray) -> FloatArray:
        """`exact(sources)`, but with all pulsars in one call, which a quick search notices."""
        omegas = np.union1d(self._omegas(sources), self.tables[0].omegas[[0, 1, -2, -1]])
        return self._join(exact.tables(omegas))(sources)

    def _rebuilt(self, exact: Exact, sources: FloatArray) -> "Tabulation":
        return Tabulation(exact, exact.tables(self.tables[0].omegas))._focused(sources)

    def _possible_nodes(self, table: PulsarTable) -> BoolArray:
        """Leave out each σ that no source in the band could make likely."""
        if len(table.sigmas) == 1:
            return np.ones(1, dtype=bool)
        possible = table.ln_weights + free_amplitude_ratio(table).max(axis=0) > -15
        if not self.exact.signal.fits_pulsar_terms:
            # A pulsar term that is left unfitted can call for any larger σ.
            possible[np.argmax(possible) :] = True
        return possible

    def _focused(self, sources: FloatArray) -> "Tabulation":
        """Keep the σ nodes that matter at `sources`, or with no source, or did before."""
        if all(len(table.sigmas) == 1 for table in self.tables):
            return self
        focus = []
        for table in self.tables:
            rows = self._join([table]).by_row(sources)[:, : len(table.sigmas)]
            rows = np.vstack([rows, table.ln_weights])
            focus.append((rows - rows.max(axis=1, keepdims=True)).max(axis=0) > -9)
        if self.focus:
            focus = [new | old for new, old in zip(focus, self.focus, strict=True)]
        return replace(self, focus=focus)
