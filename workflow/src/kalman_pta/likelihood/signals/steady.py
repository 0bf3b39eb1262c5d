"""What the models of a source of constant frequency share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.per_pulsar import ByNode, FromTable
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.ratio import Likelihood, Tabulated
from kalman_pta.likelihood.rows import Rows
from kalman_pta.likelihood.signals import scan
from kalman_pta.likelihood.signals.interface import Approximator, Cube, Signal, Starts
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.observations import Span
from kalman_pta.physics.source import OMEGA, PARAMETERS
from kalman_pta.physics.waveform import redshifts
from kalman_pta.sampling.space import LnDensity


class SteadyWave(Signal, Tabulated):
    parameters: tuple[str, ...] = PARAMETERS
    own_parameters: tuple[str, ...] = ("chi",)
    quantiles = 2
    steady = True

    def cube(self, priors: Priors, span: Span) -> SteadyCube:
        return SteadyCube(priors, span.duration)

    def bilby_priors(self, priors: Priors) -> dict[str, Any]:
        from kalman_pta.likelihood.bilby_priors import source_priors  # slow to import

        return source_priors(priors)

    def by_node(self, pulsar: Solver, sources: FloatArray, background: Background) -> ByNode:
        omegas = np.unique(sources[:, OMEGA])
        # A table's cubic passes through its own frequencies, and needs four of them.
        omegas = np.concatenate([omegas[0] * np.array([0.98, 0.99]), omegas, omegas[-1:] * 1.01])
        return FromTable.of(
            self, pulsar.table(omegas, background), pulsar.model.span.duration, sources
        )

    def approximator(self, algebras: Sequence[Diagonalised], cube: Cube) -> Approximator:
        return lambda background, nodes, tables: Likelihood(self, Rows.of(tables, cube.duration))

    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        chi = own[:, 0] if self.fits_pulsar_terms else None
        return redshifts(np.ascontiguousarray(sources), direction, times, chi, integrated)

    def starting_points(
        self, tables: Sequence[PulsarTable], cube: Cube, count: int, ln_ratio: LnDensity
    ) -> Starts:
        return scan.starting_points(tables, cube, count)
