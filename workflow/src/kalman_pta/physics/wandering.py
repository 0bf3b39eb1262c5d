"""Spin wandering: the Ornstein-Uhlenbeck process dx = -γ x dt + σ dB (paper, section 2.1)."""

import math

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.units import WEEK, YEAR

GAMMA = 1e-13  # 1/s. Data cannot measure it while γT ≪ 1, so it is fixed, as in the paper.


def step_decay(dt: FloatArray) -> FloatArray:
    """The share of x that is left after dt seconds."""
    return np.exp(-GAMMA * dt)


def step_variance(sigma: float, dt: FloatArray) -> FloatArray:
    """The variance in Hz² gained in dt seconds, σ² (1 - e^(-2γ dt)) / 2γ."""
    # γ dt is near 1e-7 for weekly data, where 1 - exp would lose half of its digits.
    return sigma**2 * -np.expm1(-2 * GAMMA * dt) / (2 * GAMMA)


def power_spectrum(sigma: float, frequency: FloatArray) -> FloatArray:
    """The one-sided spectral density of x in Hz²/Hz, 2σ² / (γ² + (2πf)²)."""
    return 2 * sigma**2 / (GAMMA**2 + (2 * np.pi * frequency) ** 2)


def shannon_cordes_sigma(pulsar: Pulsar) -> float:
    """σ in s^-3/2 from the timing-noise law of Shannon and Cordes (paper, section 4.1)."""
    spin_down = pulsar.f1_hz_per_s / 1e-15
    toa_scatter = 1e-6 * math.exp(-20) * pulsar.f0_hz * spin_down**2 * (WEEK / YEAR) ** 2.4
    return toa_scatter * pulsar.f0_hz * WEEK**-1.5


def paper_sigma(pulsar: Pulsar) -> float:
    """The σ that the paper injects: the law's, or 1e-23 where that is above the prior."""
    sigma = shannon_cordes_sigma(pulsar)
    return sigma if sigma <= 1e-22 else 1e-23


@compiled
def _accumulate(decay: FloatArray, kicks: FloatArray) -> FloatArray:
    path = np.zeros(len(kicks) + 1)
    for k in range(len(kicks)):
        path[k + 1] = decay[k] * path[k] + kicks[k]
    return path


def exact_path(sigma: float, times: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A realisation of x in Hz that starts at zero. The step is exact at any spacing."""
    dt = np.diff(times)
    kicks = np.sqrt(step_variance(sigma, dt)) * rng.standard_normal(len(dt))
    return _accumulate(step_decay(dt), kicks)


def sdeint_path(sigma: float, times: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The same by the paper's Runge-Kutta Itô integrator, which needs even steps."""
    import sdeint

    path = sdeint.itoint(
        lambda x, t: -GAMMA * x, lambda x, t: np.array([[sigma]]), np.zeros(1), times, generator=rng
    )
    return path[:, 0]


INTEGRATORS = {"exact": exact_path, "sdeint": sdeint_path}


def phase_path(wander: float, times: FloatArray, rng: np.random.Generator) -> FloatArray:
    """∫ x dt / f0 in seconds, stepped exactly for γT ≪ 1. `wander` is σ / f0."""
    dt = np.diff(times)
    kicks = wander * np.sqrt(dt) * rng.standard_normal((2, len(dt)))
    rate = np.cumsum(kicks[0]) - kicks[0]
    steps = dt * (rate + kicks[0] / 2 + kicks[1] / math.sqrt(12))
    return np.concatenate([[0.0], np.cumsum(steps)])
