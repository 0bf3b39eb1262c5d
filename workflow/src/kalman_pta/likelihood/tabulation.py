"""The array's frequency tables, refined until they are exact wherever the posterior lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kalman_pta.kalman.model import LinearModel, linear_model
from kalman_pta.kalman.reduction import (
    PulsarTable,
    check_table_size,
    free_amplitude_ratio,
    frequency_grid,
    reduce_pulsar,
)
from kalman_pta.kalman.sigma_nodes import sigma_nodes
from kalman_pta.likelihood.notches import relative_errors
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.likelihood.ratio import Likelihood
from kalman_pta.likelihood.rows import Rows
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.observations import Series, Span
from kalman_pta.physics.source import OMEGA

TOLERANCE = 0.01  # in ln Λ
_RELATIVE_TOLERANCE = 0.05  # in a wave's power, anywhere in the band
_CHECKED = 12  # sources at which the table is compared with a fresh reduction
_FINEST = 8  # the largest multiple of the usual number of σ nodes


def wandering_bounds(model: LinearModel, priors: Priors) -> Bounds:
    return priors.wander if model.integrated else priors.sigma


def tabulate_pulsar(series: Series, span: Span, priors: Priors) -> PulsarTable:
    """One pulsar's part of `Tabulation.build`, for a job of its own. `span` is the array's."""
    with serial_blas():
        model, omegas = linear_model(series, span), frequency_grid(priors.omega, span.duration)
        return reduce_pulsar(model, omegas, *sigma_nodes(model, wandering_bounds(model, priors)))


@dataclass(frozen=True, eq=False)
class Tabulation:
    models: Sequence[LinearModel]
    tables: Sequence[PulsarTable]
    sigma: Bounds
    signal: Signal
    cores: int
    resolution: int = 1
    focus: Sequence[BoolArray] | None = None  # the σ nodes that the posterior is known to use

    @classmethod
    def build(
        cls,
        models: Sequence[LinearModel],
        priors: Priors,
        signal: Signal,
        cores: int = 1,
        tables: Sequence[PulsarTable] | None = None,
    ) -> "Tabulation":
        """Reduce every pulsar, unless `tables` holds that work already."""
        empty = cls(models, [], wandering_bounds(models[0], priors), signal, cores)
        omegas = frequency_grid(priors.omega, empty.duration, len(models))
        whole = replace(empty, tables=tables or empty._reduce(omegas, 1))
        return whole._without_notches(priors.h0[1])

    @property
    def duration(self) -> float:
        return self.models[0].span.duration

    @cached_property
    def nodes(self) -> Sequence[BoolArray]:
        """Which σ nodes of each pulsar `likelihood` sums over."""
        return self.focus or [self._possible_nodes(table) for table in self.tables]

    @cached_property
    def likelihood(self) -> Likelihood:
        return self._join(self.tables, self.nodes)

    def unfocused(self) -> "Tabulation":
        return replace(self, focus=None)

    def error(self, sources: FloatArray) -> float:
        """The largest error in ln Λ at a few of `sources`, against a finer, fresh reduction."""
        few = sources[:: math.ceil(len(sources) / _CHECKED)]
        return _difference(self.likelihood(few), self._exact(few, 2 * self.resolution))

    def sharpened(self, sources: FloatArray) -> tuple["Tabulation", float]:
        """Refine around `sources`. Also gives the error that there was before."""
        few = sources[:: math.ceil(len(sources) / _CHECKED)]
        better = self._focused(sources)
        finer = self._exact(few, 2 * self.resolution)
        before = _difference(self.likelihood(few), finer)
        if _difference(better.likelihood(few), finer) < TOLERANCE / 2:
            return better, before
        exact = self._exact(few, self.resolution)
        while _difference(exact, finer) > TOLERANCE / 4 and better.resolution < _FINEST:
            resolution = 2 * better.resolution
            tables = self._reduce(self.tables[0].omegas, resolution)
            better = replace(better, tables=tables, resolution=resolution, focus=None)
            better = better._focused(sources)
            exact, finer = finer, self._exact(few, 2 * resolution)
        for _ in range(3):
            error = _difference(better.likelihood(few), exact)
            if error < TOLERANCE / 4:
                break
            # A cubic's error falls as the fourth power of the spacing.
            parts = min(32, math.ceil(2 * (4 * error / TOLERANCE) ** 0.25))
            grid = better.tables[0].omegas
            near = np.searchsorted(grid, few[:, OMEGA])[:, None] + np.arange(-2, 1)
            better = better._subdivided(np.unique(near.clip(0, len(grid) - 2)), parts)
        return better, before

    def _reduce(self, omegas: FloatArray, resolution: int) -> list[PulsarTable]:
        rules = [sigma_nodes(model, self.sigma, resolution) for model in self.models]
        check_table_size(len(omegas), sum(len(sigmas) for sigmas, _ in rules))
        jobs = zip(self.models, rules, strict=True)
        return spread(lambda job: reduce_pulsar(job[0], omegas, *job[1]), jobs, self.cores)

    def _join(
        self, tables: Sequence[PulsarTable], nodes: Sequence[BoolArray] | None = None
    ) -> Likelihood:
        return Likelihood(self.signal, Rows.of(tables, self.duration, nodes), self.cores)

    def _exact(self, sources: FloatArray, resolution: int) -> FloatArray:
        omegas = np.union1d(sources[:, OMEGA], self.tables[0].omegas[[0, 1, -2, -1]])
        return self._join(self._reduce(omegas, resolution))(sources)

    def _possible_nodes(self, table: PulsarTable) -> BoolArray:
        """Leave out each σ that no source in the band could make likely."""
        if len(table.sigmas) == 1:
            return np.ones(1, dtype=bool)
        possible = table.ln_weights + free_amplitude_ratio(table).max(axis=0) > -15
        if not self.signal.fits_pulsar_terms:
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

    def _without_notches(self, largest_h0: float) -> "Tabulation":
        better = self
        for _ in range(5):
            errors = np.max([relative_errors(table, largest_h0) for table in better.tables], axis=0)
            if errors.max() < _RELATIVE_TOLERANCE:
                break
            better = better._subdivided(np.flatnonzero(errors > _RELATIVE_TOLERANCE / 4), 6)
        return better

    def _subdivided(self, intervals: IntArray, parts: int) -> "Tabulation":
        """Split these intervals of the table."""
        grid = self.tables[0].omegas
        added = np.linspace(grid[intervals], grid[intervals + 1], parts + 1)[1:-1].ravel()
        merged, order = np.unique(np.concatenate([grid, added]), return_index=True)
        tables = [
            replace(
                old, omegas=merged, products=np.concatenate([old.products, new.products])[order]
            )
            for old, new in zip(self.tables, self._reduce(added, self.resolution), strict=True)
        ]
        return replace(self, tables=tables)


def _difference(approximate: FloatArray, exact: FloatArray) -> float:
    """The largest difference, beyond what rounding leaves in a very large ln Λ."""
    return float((np.abs(approximate - exact) - 1e-12 * np.abs(exact)).max(initial=0))
