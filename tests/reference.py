"""Slow, direct versions of what the package computes. They share no code with it."""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, null_space, solve_triangular
from scipy.special import logsumexp

GAMMA = 1e-13
SUN, KILOPARSEC = 4.925490947641267e-6, 3.0856775814913673e19 / 299_792_458  # in seconds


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
    return np.einsum("...ij,i,j", h, direction, direction) / (2 + 2 * np.cross(k, m) @ direction)


def orbit(source, times):
    """A binary's Ω, and the angle that its wave has turned since t = 0."""
    life = 5 / 256 * (source.chirp_mass * SUN) ** (-5 / 3) * (source.omega / 2) ** (-8 / 3)
    ln_u = np.log1p(-times / life)
    turned = -1.6 * source.omega * life * np.expm1(5 / 8 * ln_u)
    return source.omega * np.exp(-3 / 8 * ln_u), turned


def lag(source, direction, kpc):
    alpha, delta = source.alpha, source.delta
    towards = [np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)]
    return kpc * KILOPARSEC * (1 - direction @ towards)


def chirp(source, direction, times, kpc, chi=None, integrated=True):
    """The residual, or z. Without `chi`, the pulsar term has the phase that its distance gives."""

    def term(omega, turned):
        # The strain grows as Ω^(2/3). Its integral is a quarter of a turn behind, and over Ω.
        steady = tensor_redshift(
            source, direction, (turned - integrated * np.pi / 2) / source.omega
        )
        return steady * (omega / source.omega) ** (2 / 3) / (omega if integrated else 1)

    earlier = lag(source, direction, kpc)
    omega, turned = orbit(source, times - earlier)
    if chi is not None:
        turned = turned - orbit(source, -earlier)[1] - chi
    return term(*orbit(source, times)) - term(omega, turned)


def polarisations(sources, direction):
    """For rows of sources: the Earth term's z is the first × cos(phase) + the second × sin."""
    (alpha, delta, psi, _, h0, iota), (x, y, z) = sources.T[1:7], direction
    east, along = x * np.sin(alpha) - y * np.cos(alpha), x * np.cos(alpha) + y * np.sin(alpha)
    north, towards = (
        z * np.cos(delta) - along * np.sin(delta),
        z * np.sin(delta) + along * np.cos(delta),
    )
    pattern = h0 * ((east + 1j * north) * np.exp(-1j * psi)) ** 2 / (2 - 2 * towards)
    return (1 + np.cos(iota) ** 2) * pattern.real, -2 * np.cos(iota) * pattern.imag


def chirps(sources, direction, times, kpc, chi):
    """The residuals of `chirp`, for rows of sources with a distance and a phase each."""
    omega, alpha, delta, _, phi0, _, _, mass = sources.T
    source = SimpleNamespace(omega=omega, alpha=alpha, delta=delta, chirp_mass=mass)
    earlier, (plus, cross) = lag(source, direction, kpc), polarisations(sources, direction)

    def term(now, turned):
        phase = phi0 - turned + np.pi / 2
        return (plus * np.cos(phase) + cross * np.sin(phase)) * (now / omega) ** (2 / 3) / now

    then, turned = orbit(source, times[:, None] - earlier)
    turned -= orbit(source, -earlier)[1] + chi
    return (term(*orbit(source, times[:, None])) - term(then, turned)).T


def distance_density(prior, kpc):
    """Up to a constant."""
    mean, error = prior.kpc, prior.error_kpc
    if prior.kind == "parallax":
        return np.exp(-(((1 / kpc - 1 / mean) * mean**2 / error) ** 2) / 2) / kpc**2
    if prior.kind == "dm":
        return np.exp(-(((np.abs(kpc - mean) - error).clip(0) / (error / 4)) ** 2) / 2)
    if prior.kind == "lognormal":
        return np.exp(-((np.log(kpc / mean) / np.log(1 + error / mean)) ** 2) / 2) / kpc
    return np.exp(-(((kpc - mean) / error) ** 2) / 2)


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


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def cumulative(masses):
    """The distribution function at the midpoints of the cells."""
    return masses.cumsum() - masses / 2


def ln_mean_exp(values):
    return logsumexp(values) - np.log(np.size(values))


def power_law_variances(span, harmonics, amplitude, index):
    year, frequencies = 365.25 * 86_400, np.arange(1, harmonics + 1) / span
    return amplitude**2 * (frequencies * year) ** -index * year**3 / (12 * np.pi**2 * span)


def power_law_covariance(times, others, span, amplitude, index, harmonics):
    """Σ P cos 2πf(t - t′), as the real part of a product of complex waves."""
    frequencies = np.arange(1, harmonics + 1) / span
    power = power_law_variances(span, harmonics, amplitude, index)
    first, second = (np.exp(2j * np.pi * np.outer(each, frequencies)) for each in (times, others))
    return (first * power @ second.conj().T).real


def hellings_downs(one, other):
    x = (1 - one @ other) / 2
    return 1.0 if one is other else 1.5 * x * np.log(x) - x / 4 + 0.5


def plain_covariance(series):
    """Of a series whose terms are all ECORRs and matrices of columns."""
    total = np.diag(series.errors**2)
    for term in series.noise:
        if hasattr(term, "matrix"):
            total += term.matrix @ term.matrix.T
        else:
            together = np.equal.outer(term.epochs, term.epochs) & np.outer(term.rows, term.rows)
            total += together * term.parameters["ecorr"] ** 2
    return total


class DenseArray:
    """All of an array's TOAs as one Gaussian vector, with the timing models projected out."""

    def __init__(self, data, designs=None):
        first = min(each.mjd.min() for each in data)
        self.data, self.times = data, [(each.mjd - first) * 86_400 for each in data]
        self.span = max(each.max() for each in self.times)
        designs = designs or [each.design for each in data]
        self.keep = block_diag(*(null_space(design.T) for design in designs))
        self.residuals = np.concatenate([each.residuals for each in data]) @ self.keep
        self.fixed = self.project(block_diag(*map(plain_covariance, data)))

    def project(self, covariance):
        return self.keep.T @ covariance @ self.keep

    def red(self, amplitude, index, harmonics, hd=False, only=None):
        """A power law in every pulsar, or in `only` one."""
        directions = [each.direction for each in self.data]
        blocks = [
            [
                (
                    hellings_downs(directions[a], directions[b])
                    if hd
                    else a == b and only in (a, None)
                )
                * power_law_covariance(t, u, self.span, amplitude, index, harmonics)
                for b, u in enumerate(self.times)
            ]
            for a, t in enumerate(self.times)
        ]
        return self.project(np.block(blocks))

    def wave(self, source, phases=None):
        """The integral of z, which is z a quarter of a turn earlier over Ω."""
        phases = [None] * len(self.data) if phases is None else phases
        parts = [
            tensor_redshift(source, each.direction, times - np.pi / (2 * source.omega), chi)
            for each, times, chi in zip(self.data, self.times, phases, strict=True)
        ]
        return np.concatenate(parts) @ self.keep / source.omega

    def harmonics(self, count, correlations):
        """A covariance for each, of unit variance and with this matrix between the pulsars."""
        times = np.concatenate(self.times)
        owners = np.repeat(range(len(self.data)), [len(each) for each in self.times])
        turns = np.multiply.outer(np.arange(1, count + 1), np.subtract.outer(times, times))
        return self.project(np.cos(2 * np.pi * turns / self.span) * correlations[owners][:, owners])

    def ln_likelihoods(self, extras, waves):
        """Of many waves under many covariances at once, indexed in that order."""
        covariances, (rows, columns) = self.fixed + extras, np.triu_indices(len(self.fixed))
        halves = np.linalg.inv(covariances)[:, rows, columns] * np.where(rows == columns, 0.5, 1)
        left = np.ascontiguousarray((self.residuals - waves).T)
        return -(halves @ (left[rows] * left[columns])).T - np.linalg.slogdet(covariances)[1] / 2

    def ln_likelihood(self, extra=0, waves=0):
        """With `extra` added to the covariance, for one wave or for each row of several."""
        factor = np.linalg.cholesky(self.fixed + extra)
        white = solve_triangular(factor, (self.residuals - waves).T, lower=True)
        return -(white**2).sum(axis=0) / 2 - np.log(np.diag(factor)).sum()
