"""Slow, direct versions of what the package computes. They share no code with it."""

import numpy as np
from scipy.special import logsumexp

GAMMA = 1e-13


def tensor_redshift(source, direction, times, chi=None):
    """The paper's equations for z, as a contraction of 3 × 3 tensors."""
    theta, phi, psi = np.pi / 2 - source.delta, source.alpha, source.psi
    sin, cos = np.sin, np.cos
    k = np.array(
        [
            sin(phi) * cos(psi) - sin(psi) * cos(phi) * cos(theta),
            -(cos(phi) * cos(psi) + sin(psi) * sin(phi) * cos(theta)),
            sin(psi) * sin(theta),
        ]
    )
    m = np.array(
        [
            -sin(phi) * sin(psi) - cos(psi) * cos(phi) * cos(theta),
            cos(phi) * sin(psi) - cos(psi) * sin(phi) * cos(theta),
            cos(psi) * sin(theta),
        ]
    )
    plus = source.h0 * (1 + cos(source.iota) ** 2) * (np.outer(k, k) - np.outer(m, m))
    cross = -2 * source.h0 * cos(source.iota) * (np.outer(k, m) + np.outer(m, k))

    def strain(phase):
        return np.multiply.outer(cos(phase), plus) + np.multiply.outer(sin(phase), cross)

    phase = source.phi0 - source.omega * times
    h = strain(phase) - (0 if chi is None else strain(phase + chi))
    return np.einsum("tij,i,j", h, direction, direction) / (2 + 2 * np.cross(k, m) @ direction)


def frequency_covariance(times, sigma):
    """Ornstein-Uhlenbeck wandering that starts from zero at the first time."""
    t = times - times[0]
    early, lag = np.minimum.outer(t, t), np.abs(np.subtract.outer(t, t))
    return sigma**2 * np.exp(-GAMMA * lag) * -np.expm1(-2 * GAMMA * early) / (2 * GAMMA)


def phase_covariance(times, wander):
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    return wander**2 * early**2 * (3 * late - early) / 6


def projected_precision(covariance, columns):
    """The precision once the columns, with flat priors, are integrated out; and ln of its scale."""
    factor = np.linalg.cholesky(covariance)
    whitener = np.linalg.inv(factor)
    basis, triangle = np.linalg.qr(whitener @ columns)
    root = whitener - basis @ (basis.T @ whitener)
    return root.T @ root, -np.log(np.diag(factor)).sum() - np.log(np.abs(np.diag(triangle))).sum()


def brute_force(series, source, sigmas, phases):
    """ln L of frequency data with a free offset and slope, indexed [σ, χ], and with no source."""
    times = (series.mjd - 55_000) * 86_400
    spin = series.pulsar.f0_hz + series.pulsar.f1_hz_per_s * times
    waves = [-spin * tensor_redshift(source, series.direction, times, chi) for chi in phases]
    left = series.residuals - np.array([*waves, 0 * times])
    rows = []
    for sigma in sigmas:
        covariance = frequency_covariance(times, sigma) + np.diag(series.errors**2)
        precision, scale = projected_precision(covariance, np.vander(times / times[-1], 2))
        rows.append(scale - ((left @ precision) * left).sum(axis=1) / 2)
    return np.array(rows)[:, :-1], np.array(rows)[:, -1]


def ln_mean_exp(values):
    return logsumexp(values) - np.log(np.size(values))
