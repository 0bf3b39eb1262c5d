"""The upper limit on h0 that a search would typically set, if there were no source.

In one pulsar, the data at a frequency are two standard normals z. An Earth term with ρ² = s, and a
pulsar term at the phase χ, make a wave of size a = 2 √s |sin(χ / 2)|. With both phases unknown,

    Λ = the mean over χ of exp(-a² / 2) I₀(a |z|).

The typical posterior has the mean of ln Λ over z, summed over the pulsars. That leaves out what the
Earth terms' phases have in common.
"""

from functools import cache

import numpy as np
from scipy.special import i0e, logsumexp, softmax
from scipy.stats import qmc

from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.limits.estimate import LEVEL
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.waveform import amplitudes
from kalman_pta.planning.response import Response

_SOURCES = 512  # an even sample of the sky and of orientations
_STEP, _STRIDE = 0.05, 10  # in ln s, of the table, and its steps between one strain and the next
_LN_RATIOS = _STEP * _STRIDE / 2 * np.arange(-8, 24)  # of each strain to that with ρ = 1
_LN_POWERS = _STEP * np.arange(-600, 401)
_NODES = 48
_SILENT = 9.0  # the a beyond which Λ is nothing


def typical_limits(response: Response, sky: tuple[float, float] | None) -> FloatArray:
    """At each frequency, under a prior that is uniform in h0, for the whole sky or a position."""
    cube = SteadyCube(Priors(h0=(1e-15, 1e-15), sky=sky), 0.0)
    sources = cube.sources(
        qmc.Sobol(cube.dimensions, scramble=False).random(_SOURCES) + 0.5 / _SOURCES
    )
    squares = np.array([(amplitudes(x, response.directions) ** 2).sum(axis=0) for x in sources])
    ln_squares, units = np.log(squares / 1e-30 + 1e-30), 1 / response.per_strain()[:, 0]
    limits = np.empty(len(units))
    for n, (powers, unit) in enumerate(zip(response.powers.T, units, strict=True)):
        rows = np.rint((ln_squares + np.log(powers * unit**2) - _LN_POWERS[0]) / _STEP).astype(int)
        ln_ratios = _table().take(rows.clip(0, len(_LN_POWERS) - 1), axis=0).sum(axis=1)
        masses = softmax(logsumexp(ln_ratios, axis=0) + _LN_RATIOS)
        # The first strain stands for all below it, and each mass ends midway to the next.
        masses[0] /= 1 - np.exp(_LN_RATIOS[0] - _LN_RATIOS[1])
        ends = _LN_RATIOS + _STEP * _STRIDE / 4
        limits[n] = unit * np.exp(np.interp(LEVEL * masses.sum(), masses.cumsum(), ends))
    return limits


@cache
def _table() -> FloatArray:
    """The mean of ln Λ, indexed [s at ρ = 1, strain]."""
    middles, sizes = (np.arange(_NODES) + 0.5) / _NODES, 2 * np.exp(_LN_POWERS / 2)[:, None, None]
    widest = np.arcsin(np.minimum(_SILENT / sizes, 1))
    a, (halves, weights) = sizes * np.sin(widest * middles), np.polynomial.laguerre.laggauss(12)
    z = np.sqrt(2 * halves)[:, None]
    means = np.mean(np.exp(a * z - a**2 / 2) * i0e(a * z), axis=2) * widest[:, 0] / (np.pi / 2)
    heights = np.log(means) @ weights
    return np.interp(_LN_POWERS[:, None] + 2 * _LN_RATIOS, _LN_POWERS, heights).astype(np.float32)
