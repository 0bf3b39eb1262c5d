"""The array's likelihood with nothing interpolated, at any level of the background.

Given that level the pulsars are independent, so each one's own noise is a sum over nodes. This
is too slow to search with. Tables stand in for it, and it checks or corrects them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import PulsarTable, check_table_size
from kalman_pta.likelihood.modes import NO_BACKGROUND, Diagonalised, Level
from kalman_pta.likelihood.noise.choice import common_noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.per_pulsar import ByNode
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.ratio import Tabulated
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.solvers import OnGrid, Solver, compression, solver
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.threads import spread

TOLERANCE = 0.01  # in ln Λ
FINEST = 8  # the largest multiple of the usual number of nodes
CHUNK = 128  # sources evaluated together, whose products at every node then fit in a few megabytes
_CHECKED = 12  # sources at which two likelihoods are compared
_MEMORY = 2**29  # bytes of modes that the pulsars remember between them


@dataclass(frozen=True, eq=False)
class Exact:
    pulsars: Sequence[Solver]
    signal: Signal
    common: PowerLaw
    cores: int = 1

    @classmethod
    def build(
        cls,
        models: Sequence[LinearModel],
        priors: Priors,
        signal: Signal,
        harmonics: int = 0,
        cores: int = 1,
        compressed: Sequence[Compressed | None] | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> "Exact":
        """`harmonics` are the background's. `compressed` may hold each pulsar's `compression`.

        `tick` is called as each pulsar is done.
        """
        common = common_noise(priors, harmonics)

        def one(n: int) -> Solver:
            fine = compressed[n] if compressed else None
            if fine is None:
                fine = compression(models[n], priors, harmonics, not isinstance(signal, Tabulated))
            found = solver(models[n], fine, priors, common, _MEMORY / len(models))
            tick()
            return found

        return cls(spread(one, range(len(models)), cores), signal, common, cores)

    @property
    def duration(self) -> float:
        return self.pulsars[0].model.span.duration

    @property
    def unknowns(self) -> int:
        """How many each pulsar has: the node of its noise, and the signal's own parameters."""
        return 1 + len(self.signal.own_parameters)

    @property
    def algebras(self) -> list[Diagonalised]:
        """Of the pulsars that are compressed, as all are when a power law is fitted."""
        return [each.algebra for each in self.pulsars if isinstance(each, OnGrid)]

    @cached_property
    def twin(self) -> "Exact":
        """The same with twice the nodes, on grids that are twice as fine."""
        return replace(self, pulsars=spread(lambda each: each.twin(), self.pulsars, self.cores))

    def tables(self, omegas: FloatArray, level: Level = NO_BACKGROUND) -> list[PulsarTable]:
        check_table_size(len(omegas), sum(len(each.rule.weights) for each in self.pulsars))
        return spread(lambda each: each.table(omegas, level), self.pulsars, self.cores)

    def ln_noise(self, level: Level) -> float:
        """ln L without a source, up to a constant that is the same for every level."""

        def one(algebra: Diagonalised) -> float:
            return np.logaddexp.reduce(algebra.modes(level).ln_noise + np.log(algebra.rule.weights))

        return float(sum(spread(one, self.algebras, self.cores)))

    def common_variances(self, index: float) -> FloatArray:
        """Of the background's modes in every pulsar, at unit amplitude."""
        columns = (algebra.common_columns((1.0, index)) for algebra in self.algebras)
        return np.concatenate([np.linalg.svd(each, compute_uv=False) ** 2 for each in columns])

    def by_node(self, pulsar: Solver, sources: FloatArray, level: Level) -> ByNode:
        return self.signal.by_node(pulsar, sources, level)

    def by_pulsar(self, sources: FloatArray, level: Level = NO_BACKGROUND) -> FloatArray:
        """Each pulsar's ln Λ against no source at the same level, indexed [source, pulsar]."""
        chunks = np.array_split(sources, math.ceil(len(sources) / CHUNK))

        def one(pulsar: Solver) -> FloatArray:
            return np.concatenate([self.by_node(pulsar, each, level).ln_ratio for each in chunks])

        return np.column_stack(spread(one, self.pulsars, self.cores))

    def __call__(self, sources: FloatArray, level: Level = NO_BACKGROUND) -> FloatArray:
        return self.by_pulsar(sources, level).sum(axis=1)

    def with_more_nodes(self, chosen: BoolArray) -> "Exact":
        def one(n: int) -> Solver:
            return self.pulsars[n].with_more_nodes() if chosen[n] else self.pulsars[n]

        return replace(self, pulsars=spread(one, range(len(chosen)), self.cores))

    def suspects(self, sources: FloatArray, level: Level = NO_BACKGROUND) -> BoolArray:
        """The pulsars that differ from their twins by more than their share of the tolerance."""
        own, finer = self.by_pulsar(sources, level), self.twin.by_pulsar(sources, level)
        return np.array(
            [difference(*pair) > self._share for pair in zip(own.T, finer.T, strict=True)]
        )

    def regridded(self, sources: FloatArray, level: Level = NO_BACKGROUND) -> "Exact":
        """Halve each pulsar's grid until it is fine enough at `sources`, or can be no finer."""
        if not self.algebras:
            return self
        suspects = self.suspects(sources, level)

        def one(n: int) -> Solver:
            pulsar = self.pulsars[n]
            while suspects[n] and isinstance(pulsar, OnGrid):
                pair = pulsar, pulsar.on_whole_grid()
                error = difference(*(self.by_node(each, sources, level).ln_ratio for each in pair))
                if error < self._share or (finer := pulsar.with_finer_grid()) is None:
                    break
                pulsar = finer
            return pulsar

        pulsars = spread(one, range(len(suspects)), self.cores)
        return self if pulsars == list(self.pulsars) else replace(self, pulsars=pulsars)

    def refined(self, sources: FloatArray, level: Level) -> "Exact":
        """Give finer grids and more nodes to the pulsars that need them."""
        exact = self
        while difference(exact(sources, level), exact.twin(sources, level)) > TOLERANCE / 2:
            if (regridded := exact.regridded(sources, level)) is not exact:
                exact = regridded
                continue
            room = np.array([pulsar.resolution < FINEST // 2 for pulsar in exact.pulsars])
            if not (chosen := exact.suspects(sources, level) & room).any():
                break
            exact = exact.with_more_nodes(chosen)
        return exact

    @property
    def _share(self) -> float:
        return TOLERANCE / (4 * math.sqrt(len(self.pulsars)))


def few_of(sources: FloatArray) -> FloatArray:
    return sources[:: math.ceil(len(sources) / _CHECKED)]


def difference(approximate: FloatArray, exact: FloatArray) -> float:
    """The largest difference, beyond what rounding leaves in a very large ln Λ."""
    return float((np.abs(approximate - exact) - 1e-12 * np.abs(exact)).max(initial=0))
