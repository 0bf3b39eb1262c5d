"""The array's likelihood with nothing interpolated, at any background.

Given that background the pulsars are independent, and each one's noise hyperparameters are
integrated by quadrature. A node is one value of them, such as an amplitude and an index, and a rule
is the nodes with their prior weights. This is too slow to search with, so a surrogate stands in.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import PulsarTable, check_table_size
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background, Diagonalised
from kalman_pta.likelihood.noise.choice import common_noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.per_pulsar import ByNode, Draws
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.solvers import OnGrid, Solver, compression, solver
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.threads import spread

TOLERANCE = 0.01  # in ln Λ
FINEST = 8  # the largest multiple of the usual number of nodes
CHUNK = 128  # sources evaluated together, whose products at every node then fit in a few megabytes
_CHECKED = 12  # sources at which two likelihoods are compared
_MEMORY = 2**29  # bytes, for the cache of all pulsars' eigendecompositions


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
        memory = _MEMORY * (2 if common.has_free_index else 1)  # which has twice the places

        def one(n: int) -> Solver:
            fine = compressed[n] if compressed else None
            if fine is None:
                fine = compression(models[n], priors, harmonics, not signal.steady)
            found = solver(models[n], fine, priors, common, memory / len(models))
            tick()
            return found

        return cls(spread(one, range(len(models)), cores), signal, common, cores)

    @property
    def duration(self) -> float:
        return self.pulsars[0].model.span.duration

    @property
    def directions(self) -> FloatArray:
        return np.array([each.model.direction for each in self.pulsars])

    @property
    def algebras(self) -> list[Diagonalised]:
        """The diagonalised covariances of the pulsars that are compressed, as fitted ones are."""
        return [each.algebra for each in self.pulsars if isinstance(each, OnGrid)]

    @cached_property
    def finer(self) -> "Exact":
        """The same with twice the nodes, on time grids that are twice as fine."""
        return replace(self, pulsars=spread(lambda each: each.finer, self.pulsars, self.cores))

    def tables(
        self, omegas: FloatArray, background: Background = NO_BACKGROUND
    ) -> list[PulsarTable]:
        check_table_size(len(omegas), sum(len(each.rule.weights) for each in self.pulsars))
        return spread(lambda each: each.table(omegas, background), self.pulsars, self.cores)

    def ln_noise(self, background: Background) -> float:
        """ln L without a source, up to a constant that is the same for every background."""
        return float(sum(self.ln_noises(background)))

    def ln_noises(self, background: Background) -> FloatArray:
        """Each pulsar's part in that."""

        def one(algebra: Diagonalised) -> float:
            return np.logaddexp.reduce(
                algebra.modes(background).ln_noise + np.log(algebra.rule.weights)
            )

        return np.array(spread(one, self.algebras, self.cores))

    def common_variances(self, index: float) -> FloatArray:
        """Of the background's modes in every pulsar, at unit amplitude."""
        columns = (algebra.common_columns((1.0, index)) for algebra in self.algebras)
        return np.hstack([[], *(np.linalg.svd(each, compute_uv=False) ** 2 for each in columns)])

    def by_node(self, pulsar: Solver, sources: FloatArray, background: Background) -> ByNode:
        return self.signal.by_node(pulsar, sources, background)

    def draws(
        self, n: int, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        """Of pulsar n's unknowns. `sources` has no columns if there is no source."""
        if sources.size:
            return self.signal.draws(self.pulsars[n], sources, background, quantiles)
        algebra, nothing = self.algebras[n], np.zeros(len(sources))
        ln_posterior = algebra.ln_posterior(background)[None]
        nodes = pick(ln_posterior, algebra.rule.strengths, quantiles[:, 0])
        return Draws(nodes, sources, nothing, np.exp(ln_posterior))

    def draws_of_all(
        self, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> list[Draws]:
        """`quantiles` are indexed [source, pulsar, unknown]."""
        pulsars = range(len(self.pulsars))
        return spread(
            lambda n: self.draws(n, sources, background, quantiles[:, n]), pulsars, self.cores
        )

    def by_pulsar(self, sources: FloatArray, background: Background = NO_BACKGROUND) -> FloatArray:
        """Each pulsar's ln Λ against no source at the same background, indexed [source, pulsar]."""
        chunks = np.array_split(sources, math.ceil(len(sources) / CHUNK))

        def one(pulsar: Solver) -> FloatArray:
            return np.concatenate(
                [self.by_node(pulsar, each, background).ln_ratio for each in chunks]
            )

        return np.column_stack(spread(one, self.pulsars, self.cores))

    def __call__(self, sources: FloatArray, background: Background = NO_BACKGROUND) -> FloatArray:
        return self.by_pulsar(sources, background).sum(axis=1)

    def roughly(self, sources: FloatArray, background: Background) -> FloatArray:
        def one(pulsar: Solver) -> FloatArray:
            return self.signal.roughly_by_node(pulsar, sources, background).ln_ratio

        return np.sum(spread(one, self.pulsars, self.cores), axis=0)

    def with_more_nodes(self, chosen: BoolArray) -> "Exact":
        def one(n: int) -> Solver:
            return self.pulsars[n].with_more_nodes() if chosen[n] else self.pulsars[n]

        return replace(self, pulsars=spread(one, range(len(chosen)), self.cores))

    def suspects(self, sources: FloatArray, background: Background = NO_BACKGROUND) -> BoolArray:
        """The pulsars that differ from finer ones by more than their share of the tolerance."""
        own, finer = self.by_pulsar(sources, background), self.finer.by_pulsar(sources, background)
        return np.array(
            [difference(*pair) > self._share for pair in zip(own.T, finer.T, strict=True)]
        )

    def regridded(self, sources: FloatArray, background: Background = NO_BACKGROUND) -> "Exact":
        """Halve each pulsar's time step until it is fine enough at `sources`, if it can be."""
        if not self.algebras:
            return self
        suspects = self.suspects(sources, background)

        def one(n: int) -> Solver:
            pulsar = self.pulsars[n]
            while suspects[n] and isinstance(pulsar, OnGrid):
                pair = pulsar, pulsar.on_whole_grid()
                error = difference(
                    *(self.by_node(each, sources, background).ln_ratio for each in pair)
                )
                if error < self._share or (finer := pulsar.with_finer_grid()) is None:
                    break
                pulsar = finer
            return pulsar

        pulsars = spread(one, range(len(suspects)), self.cores)
        return self if pulsars == list(self.pulsars) else replace(self, pulsars=pulsars)

    def refined(self, sources: FloatArray, background: Background) -> "Exact":
        """Give finer time grids and more nodes to the pulsars that need them."""
        exact = self
        while (
            difference(exact(sources, background), exact.finer(sources, background)) > TOLERANCE / 2
        ):
            if (regridded := exact.regridded(sources, background)) is not exact:
                exact = regridded
                continue
            room = np.array([pulsar.resolution < FINEST // 2 for pulsar in exact.pulsars])
            if not (chosen := exact.suspects(sources, background) & room).any():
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
