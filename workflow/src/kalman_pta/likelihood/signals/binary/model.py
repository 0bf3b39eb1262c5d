"""A binary that chirps, with each pulsar's distance and the phase χ of its term integrated out."""

from collections.abc import Sequence
from typing import Any, cast

from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.per_pulsar import ByNode, Draws
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.binary import by_distance, mass_scan
from kalman_pta.likelihood.signals.binary.approximate import Grams
from kalman_pta.likelihood.signals.binary.cube import BinaryCube
from kalman_pta.likelihood.signals.binary.distance_rule import ROUGH
from kalman_pta.likelihood.signals.interface import Approximator, Signal
from kalman_pta.likelihood.solvers import OnGrid, Solver
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.chirp import chirping_redshifts
from kalman_pta.physics.inspiral import merger_rate, strain_times_distance
from kalman_pta.physics.source import BINARY_PARAMETERS, CHIRP_MASS, H0, OMEGA
from kalman_pta.physics.units import YEAR


class Binary(Signal):
    name = "binary"
    title = "A chirping binary"
    parameters = BINARY_PARAMETERS
    own_parameters: tuple[str, ...] = ("chi", "distance_kpc")
    fits_pulsar_terms = True
    quantiles = 4
    steady = False
    cube = staticmethod(BinaryCube.of)
    starting_points = staticmethod(mass_scan.starting_points)
    further_starts = staticmethod(mass_scan.further_starts)

    def bilby_priors(self, priors: Priors) -> dict[str, Any]:
        from kalman_pta.likelihood.bilby_priors import binary_priors  # slow to import

        return binary_priors(priors)

    def derived(self, sources: FloatArray) -> dict[str, FloatArray]:
        omega, mass = sources[:, OMEGA], sources[:, CHIRP_MASS]
        return {
            "luminosity_distance_mpc": strain_times_distance(omega, mass) / sources[:, H0],
            "time_to_merger_years": 1 / (merger_rate(omega, mass) * YEAR),
        }

    def by_node(self, pulsar: Solver, sources: FloatArray, background: Background) -> ByNode:
        return by_distance.summed(cast(OnGrid, pulsar), sources, background)

    def roughly_by_node(
        self, pulsar: Solver, sources: FloatArray, background: Background
    ) -> ByNode:
        return by_distance.summed(cast(OnGrid, pulsar), sources, background, ROUGH)

    def draws(
        self, pulsar: Solver, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        return by_distance.drawn(cast(OnGrid, pulsar), sources, background, quantiles)

    def approximator(self, algebras: Sequence[Diagonalised], cube: BinaryCube) -> Approximator:
        return Grams(algebras, cube.band[1], cube.first_omegas[1])

    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        return chirping_redshifts(sources, direction, times, own[:, 0], own[:, 1], integrated)
