"""The redshift that a wave gives a pulsar's pulses (paper, section 2.2).

The Earth term is

    z(t) = F+ h+ cos Φ + F× h× sin Φ,    Φ = Φ0 - Ωt,    F = q·e·q / 2(1 + n·q),

with h+ = h0 (1 + cos² ι) and h× = -2 h0 cos ι. In circular polarisations this is

    z(t) = Re[(a_L F + a_R F*) e^(iΩt)],    a_L,R = h0 (1 ∓ cos ι)² e^(-i(Φ0 ± 2ψ)) / 2,

where F = F+ + i F× at ψ = 0. The pulsar term subtracts the same wave with Φ + χ in place of Φ.
"""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import sincos
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.physics.pulsars import unit_vector
from kalman_pta.physics.source import OMEGA, Source

Quartet = tuple[float, float, float, float]


@inlined
def sky_position(alpha: float, delta: float) -> Quartet:
    """sin α, cos α, sin δ and cos δ."""
    return sincos(alpha) + sincos(delta)


@inlined
def polarisations(source: FloatArray, origin: float) -> Quartet:
    """The real and imaginary parts of a_L and a_R, for a clock that starts at t = `origin`."""
    psi, phase, h0 = source[3], source[4] - source[0] * origin, source[5]
    cos_iota = sincos(source[6])[1]
    left, right = h0 * (1 - cos_iota) ** 2 / 2, h0 * (1 + cos_iota) ** 2 / 2
    sin_left, cos_left = sincos(phase + 2 * psi)
    sin_right, cos_right = sincos(phase - 2 * psi)
    return left * cos_left, -left * sin_left, right * cos_right, -right * sin_right


@inlined
def antenna_pattern(sky: Quartet, x: float, y: float, z: float) -> tuple[float, float]:
    """F+ and F× at ψ = 0, for a pulsar in the direction q = (x, y, z)."""
    sin_alpha, cos_alpha, sin_delta, cos_delta = sky
    outward = x * cos_alpha + y * sin_alpha
    along_k = x * sin_alpha - y * cos_alpha
    along_l = z * cos_delta - outward * sin_delta
    against_n = z * sin_delta + outward * cos_delta
    # (q·k)² + (q·l)² = (1 + n·q)(1 - n·q), which keeps F finite for a source behind the pulsar.
    scale = (1 + against_n) / (2 * (along_k * along_k + along_l * along_l) + 1e-300)
    return scale * (along_k * along_k - along_l * along_l), 2 * scale * along_k * along_l


@inlined
def earth_amplitudes(wave: Quartet, plus: float, cross: float) -> tuple[float, float]:
    """A and B of the Earth term z = A cos Ωt + B sin Ωt."""
    left_real, left_imag, right_real, right_imag = wave
    return (
        plus * (left_real + right_real) - cross * (left_imag - right_imag),
        -plus * (left_imag + right_imag) - cross * (left_real - right_real),
    )


@compiled
def antenna_patterns(alpha: FloatArray, delta: FloatArray, directions: FloatArray) -> FloatArray:
    """F+ and F×, indexed [polarisation, pulsar, sky position]."""
    patterns = np.empty((2, len(directions), len(alpha)))
    for cell in range(len(alpha)):
        sky = sky_position(alpha[cell], delta[cell])
        for n in range(len(directions)):
            pattern = antenna_pattern(sky, directions[n, 0], directions[n, 1], directions[n, 2])
            patterns[0, n, cell], patterns[1, n, cell] = pattern
    return patterns


@compiled
def amplitudes(source: FloatArray, directions: FloatArray) -> FloatArray:
    """A and B of the Earth term, indexed [A or B, pulsar]."""
    sky, wave = sky_position(source[1], source[2]), polarisations(source, 0.0)
    result = np.empty((2, len(directions)))
    for n in range(len(directions)):
        plus, cross = antenna_pattern(sky, directions[n, 0], directions[n, 1], directions[n, 2])
        result[0, n], result[1, n] = earth_amplitudes(wave, plus, cross)
    return result


def with_pulsar_term(a: FloatArray, b: FloatArray, chi: FloatArray | float) -> FloatArray:
    """A and B once the pulsar term, with phase χ, is subtracted from the Earth term's."""
    cos, sin = np.cos(chi), np.sin(chi)
    return np.array([a - a * cos + b * sin, b - b * cos - a * sin])


def pulsar_phase(source: Source, direction: FloatArray, distance: float) -> float:
    """χ = Ω (1 + n·q) d, for a distance d in light seconds."""
    against_n = unit_vector(source.alpha, source.delta) @ direction
    return float(source.omega * (1 - against_n) * distance)


def redshift(
    source: Source,
    direction: FloatArray,
    times: FloatArray,
    chi: float | None = None,
    integrated: bool = False,
) -> FloatArray:
    """z(t), with the pulsar term if χ is given; or ∫ z dt, the timing residual in seconds."""
    return redshifts(source.as_array()[None], direction, times, chi, integrated)[0]


def redshifts(
    sources: FloatArray,
    direction: FloatArray,
    times: FloatArray,
    chi: FloatArray | float | None,
    integrated: bool,
) -> FloatArray:
    """The same for sources that are one to a row. Indexed [source, time]."""
    (a, b), omegas = _of_each(sources, np.array([direction])), sources[:, OMEGA].copy()
    if chi is not None:
        a, b = with_pulsar_term(a, b, chi)
    a, b = (-b / omegas, a / omegas) if integrated else (a, b)
    return _sinusoids(a, b, omegas, np.array(times, dtype=float))


@compiled
def _of_each(sources: FloatArray, direction: FloatArray) -> FloatArray:
    found = np.empty((2, len(sources)))
    for n, source in enumerate(sources):
        found[0, n], found[1, n] = amplitudes(source, direction)[:, 0]
    return found


@compiled
def _sinusoids(a: FloatArray, b: FloatArray, omegas: FloatArray, times: FloatArray) -> FloatArray:
    found = np.empty((len(omegas), len(times)))
    for n in range(len(omegas)):
        for k in range(len(times)):
            sin, cos = sincos(omegas[n] * times[k])
            found[n, k] = a[n] * cos + b[n] * sin
    return found
