"""The wave of a binary that speeds up as it shrinks.

With u = 1 - t / τ, and the A and B that `waveform` gives a steady wave, the Earth term is

    z(t) = u^(-1/4) (A cos θ + B sin θ),        θ = (8 / 5) Ω τ (1 - u^(5/8)),

and its timing residual is u^(1/8) (A sin θ - B cos θ) / Ω. A pulsar at a distance L adds the same
wave as it was a time L (1 + n·q) earlier. That is another such chirp, of a lower Ω and a longer τ,
whose phase at t = 0 is behind by χ.
"""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.elementary import sincos
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.physics.inspiral import merger_rate
from kalman_pta.physics.source import CHIRP_MASS, OMEGA
from kalman_pta.physics.units import KILOPARSEC
from kalman_pta.physics.waveform import (
    antenna_pattern,
    earth_amplitudes,
    polarisations,
    sky_position,
    with_pulsar_term,
)


@dataclass(frozen=True, eq=False)
class Chirps:
    """Waves as they arrive, each with its values at t = 0."""

    omegas: FloatArray
    rates: FloatArray  # 1 / τ
    a: FloatArray
    b: FloatArray
    lags: FloatArray  # of the pulsar term, in seconds for each kiloparsec

    @classmethod
    def at_earth(cls, sources: FloatArray, directions: FloatArray) -> "Chirps":
        """One for each source and pulsar, with a source's pulsars together."""
        omegas, count = sources[:, OMEGA], len(directions)
        rates = merger_rate(omegas, sources[:, CHIRP_MASS])
        geometry = _geometry(np.ascontiguousarray(sources), directions)
        return cls(omegas.repeat(count), rates.repeat(count), *geometry)

    def at(self, chosen: BoolArray) -> "Chirps":
        return Chirps(*(each[chosen] for each in vars(self).values()))

    def at_pulsar(self, chosen: IntArray, kpc: FloatArray) -> "Chirps":
        """The pulsar terms of these, at these distances, but for their phase χ."""
        u = 1 + self.rates[chosen] * self.lags[chosen] * kpc
        a, b = self.a[chosen] * u**-0.25, self.b[chosen] * u**-0.25
        return Chirps(self.omegas[chosen] * u**-0.375, self.rates[chosen] / u, a, b, 0 * u)

    def pulsar_phases(self, kpc: FloatArray) -> FloatArray:
        """χ, if the distances were known exactly."""
        return -phases(self.omegas, self.rates, -self.lags * kpc)

    def columns(self, times: FloatArray, integrated: bool) -> FloatArray:
        """What A and B multiply, in z or in the residual. Indexed [A or B, chirp, time]."""
        return chirp_columns(self.omegas, self.rates, times, integrated)


def chirping_redshifts(
    sources: FloatArray,
    direction: FloatArray,
    times: FloatArray,
    chi: FloatArray,
    kpc: FloatArray,
    integrated: bool,
) -> FloatArray:
    """One pulsar's z or timing residual, with its own term. Indexed [source, time]."""
    earth = Chirps.at_earth(sources, direction[None])
    own = earth.at_pulsar(np.arange(len(sources)), kpc)
    subtracted = with_pulsar_term(own.a, own.b, chi) - [own.a, own.b]
    terms = ((earth, np.array([earth.a, earth.b])), (own, subtracted))
    waves = [np.einsum("ki,kit->it", ab, each.columns(times, integrated)) for each, ab in terms]
    return waves[0] + waves[1]


@inlined
def _phase(omega: float, rate: float, time: float) -> tuple[float, float]:
    """θ and w = u^(1/8). Dividing 1 - w out of (1 - w⁵) / (1 - w⁸) keeps a light one's digits."""
    w4 = math.sqrt(1 - rate * time)
    w2 = math.sqrt(w4)
    w = math.sqrt(w2)
    return 1.6 * omega * time * (1 + (w + w2) * (1 + w2)) / ((1 + w) * (1 + w2) * (1 + w4)), w


@compiled
def phases(omegas: FloatArray, rates: FloatArray, times: FloatArray) -> FloatArray:
    """θ, elementwise."""
    result = np.empty(len(omegas))
    for i in range(len(omegas)):
        result[i] = _phase(omegas[i], rates[i], times[i])[0]
    return result


@compiled
def chirp_columns(
    omegas: FloatArray, rates: FloatArray, times: FloatArray, integrated: bool
) -> FloatArray:
    columns = np.empty((2, len(omegas), len(times)))
    for i in range(len(omegas)):
        omega, rate, period = omegas[i], rates[i], 1 / omegas[i]
        for k in range(len(times)):
            theta, w = _phase(omega, rate, times[k])
            sin, cos = sincos(theta)
            size = w * period if integrated else 1 / (w * w)
            columns[0, i, k] = size * (sin if integrated else cos)
            columns[1, i, k] = size * (-cos if integrated else sin)
    return columns


@compiled
def _geometry(sources: FloatArray, directions: FloatArray) -> FloatArray:
    """A, B and the lag, for each source and pulsar."""
    result = np.empty((3, len(sources) * len(directions)))
    for i in range(len(sources)):
        sky, wave = sky_position(sources[i, 1], sources[i, 2]), polarisations(sources[i], 0.0)
        sin_alpha, cos_alpha, sin_delta, cos_delta = sky
        for n in range(len(directions)):
            x, y, z = directions[n, 0], directions[n, 1], directions[n, 2]
            plus, cross = antenna_pattern(sky, x, y, z)
            cosine = z * sin_delta + (x * cos_alpha + y * sin_alpha) * cos_delta
            at = i * len(directions) + n
            result[0, at], result[1, at] = earth_amplitudes(wave, plus, cross)
            result[2, at] = KILOPARSEC * max(1 - cosine, 0.0)
    return result
