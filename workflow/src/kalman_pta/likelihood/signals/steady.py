"""What the models of a source of constant frequency share."""

from typing import Any

import numpy as np

from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals import scan, seams
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.source import PARAMETERS
from kalman_pta.physics.waveform import redshifts


class SteadyWave:
    parameters = PARAMETERS
    fits_pulsar_terms: bool
    centre_of = staticmethod(seams.centre_of)
    around = staticmethod(seams.around)
    starting_points = staticmethod(scan.starting_points)

    def cube(self, priors: Priors, duration: float) -> SteadyCube:
        return SteadyCube(priors, duration)

    def bilby_priors(self, priors: Priors) -> dict[str, Any]:
        from kalman_pta.likelihood.bilby_priors import source_priors  # slow to import

        return source_priors(priors)

    def waves(
        self,
        sources: FloatArray,
        phases: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        chi = phases if self.fits_pulsar_terms else None
        return redshifts(np.ascontiguousarray(sources), direction, times, chi, integrated)
