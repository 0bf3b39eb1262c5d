"""Corrected searches, against plain Monte Carlo over every prior with a dense Gaussian."""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import qmc

import kalman_pta as kp
from kalman_pta.inference.fit import fit_source
from kalman_pta.physics.noise.correlations import uncorrelated
from kalman_pta.physics.noise.parameters import LogUniform
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.spectra import power_law
from reference import (
    DenseArray,
    chirp,
    chirps,
    hellings_downs,
    ln_mean_exp,
    midpoints,
    polarisations,
    power_law_variances,
)
from samples import PULSARS, prior_draws

YEAR, HARMONICS, LEVELS = 365.25 * 86_400, 5, [0.1, 0.5, 0.9]
SCHEDULE = kp.Schedule(years=12, cadence_days=200, uneven=True, error_s=1e-7)
# Close together, so that a background is strongly correlated between them.
PLACES = [(200, 0, 1.0), (210, 5, 0.7), (205, -10, 1.5), (195, 10, 1.2)]
CLUSTER = [
    replace(pulsar, ra_deg=ra, dec_deg=dec, distance_kpc=kpc)
    for pulsar, (ra, dec, kpc) in zip(PULSARS, PLACES, strict=False)
]
BINARY = kp.Source(omega=6e-8, h0=4e-14, chirp_mass=8e9)
STEADY = kp.Priors(omega=(5.4e-8, 6.6e-8), h0=(2e-14, 6e-14), background=(5e-15, 4e-14))
PRIORS = replace(STEADY, chirp_mass=(5e9, 1e10), red_amplitude=(1e-15, 2e-14), red_index=(2, 5))
WAVES, NOISES = 2000, 60  # in a block


@cache
def array():
    noise = {"sigma": 0, "background": 8e-15, "red_amplitude": 5e-15}
    data = kp.simulate(CLUSTER, BINARY, schedule=SCHEDULE, toas=True, **noise)
    return [each.without_red_noise() for each in data]


class Plain(NamedTuple):
    """Plain Monte Carlo. In a block, each of many waves meets each of many covariances."""

    silent: np.ndarray  # ln of the mean L in each block, with no source
    loud: np.ndarray  # and with one
    h0: tuple  # draws, and their shares of the posterior
    background: tuple

    @classmethod
    def of(cls, dense, draw_waves, draw_noises, blocks):
        """Each function gives the values of one parameter, and the waves or the covariances."""
        rng, found = np.random.default_rng(0), []
        for _ in range(blocks):
            (h0, waves), (levels, extras) = draw_waves(rng), draw_noises(rng)
            grid = dense.ln_likelihoods(extras, np.vstack([0 * waves[0], waves]))
            top = grid.max()
            grid = np.exp(grid - top) + 1e-300
            means = grid[0].mean(), grid[1:].mean(), grid[1:].mean(axis=1), grid[1:].mean(axis=0)
            found.append([h0, levels, *(top + np.log(each) for each in means)])
        h0, levels, silent, loud, by_wave, by_noise = map(np.ravel, zip(*found, strict=True))
        return cls(silent, loud, (h0, softmax(by_wave)), (levels, softmax(by_noise)))

    @property
    def ln_bayes_factor(self):
        return ln_ratio(self.loud, self.silent)


def ln_ratio(above, below):
    """Of two means over the blocks, from their logs. Its standard error must be small."""
    assert np.linalg.norm(softmax(above) - softmax(below)) < 0.03
    return logsumexp(above) - logsumexp(below)


def shares_below(draws, posterior):
    """Of the weighted draws, below some quantiles of a search's rows."""
    values, shares = draws
    return [shares[values < each].sum() for each in np.quantile(posterior, LEVELS)]


def test_the_reference_s_rows_of_chirps_equal_its_tensor_formula():
    rng, direction = np.random.default_rng(0), PULSARS[0].direction
    sources = np.column_stack([prior_draws(PRIORS, 5, rng), rng.uniform(*PRIORS.chirp_mass, 5)])
    times = midpoints(0, 12 * YEAR, 9)
    expected = np.array([chirp(kp.Source(*each), direction, times, 1.3, 0.4) for each in sources])
    assert chirps(sources, direction, times, 1.3, 0.4) == pytest.approx(expected, abs=1e-15)


def plain_binary(hd, blocks, mass_factor=1.0):
    dense, count = DenseArray(array()), len(CLUSTER)
    shared = dense.red(1, 13 / 3, HARMONICS, hd)
    own = np.concatenate([dense.harmonics(30, np.diag(each)) for each in np.eye(count)])

    def waves(rng):
        masses = mass_factor * np.exp(rng.uniform(*np.log(PRIORS.chirp_mass), WAVES))
        sources, parts = np.column_stack([prior_draws(PRIORS, WAVES, rng), masses]), []
        for series, times in zip(dense.data, dense.times, strict=True):
            kpc = np.abs(rng.normal(series.distance.kpc, series.distance.error_kpc, WAVES))
            chi = rng.uniform(0, 2 * np.pi, WAVES)
            parts.append(chirps(sources, series.direction, times, kpc, chi))
        return sources[:, 5], np.hstack(parts) @ dense.keep

    def noises(rng):
        amplitudes = np.exp(rng.uniform(*np.log(PRIORS.red_amplitude), (NOISES, count, 1)))
        indices = rng.uniform(*PRIORS.red_index, (NOISES, count, 1))
        red = np.tensordot(
            power_law_variances(dense.span, 30, amplitudes, indices).reshape(NOISES, -1), own, 1
        )
        levels = np.exp(rng.uniform(*np.log(PRIORS.background), NOISES))
        return levels, red + np.multiply.outer(levels**2, shared)

    return Plain.of(dense, waves, noises, blocks)


@pytest.fixture(scope="module")
def standard_search():
    options = {"background_harmonics": HARMONICS, "frequency_bins": 0, "cores": 1}
    return kp.search(array(), standard=True, priors=PRIORS, **options)


@pytest.mark.system
def test_a_binary_with_fitted_noise_and_correlations_equals_plain_monte_carlo(standard_search):
    found, tolerance = standard_search, 0.15
    common, hd, steady = (
        plain_binary(False, 200),
        plain_binary(True, 200),
        plain_binary(True, 40, 1e-4),
    )
    # Without either the correlations or the chirp, the answer would be far off.
    assert abs(hd.ln_bayes_factor - common.ln_bayes_factor) > 4 * tolerance
    assert abs(hd.ln_bayes_factor - steady.ln_bayes_factor) > 4 * tolerance

    assert not found.flags
    assert found.ln_bayes_factor == pytest.approx(hd.ln_bayes_factor, abs=tolerance)
    without_correlations = found.diagnostics["common_ln_bayes_factor"]
    assert without_correlations == pytest.approx(common.ln_bayes_factor, abs=tolerance)
    correlations = ln_ratio(hd.silent, common.silent)
    assert found.background["ln_bayes_factor_hd"] == pytest.approx(correlations, abs=tolerance)
    for name in ("h0", "background"):
        below = shares_below(getattr(hd, name), found.posterior[name])
        assert below == pytest.approx(LEVELS, abs=0.06), name


def test_the_rows_of_a_corrected_posterior_are_worth_a_thousand_draws(standard_search):
    worth = standard_search.diagnostics["posterior_effective_samples"]
    assert 1000 <= worth <= len(standard_search.posterior.drop_duplicates())


def turnover(frequencies, widths, amplitude, knee):
    return power_law(frequencies, widths, amplitude, 13 / 3) / (1 + (knee / frequencies) ** 4)


def dipole(cosine):
    return 0.8 * cosine


def earth_terms(dense, priors, rng):
    sources, parts = prior_draws(priors, WAVES, rng), []
    for series, times in zip(dense.data, dense.times, strict=True):
        plus, cross = polarisations(sources, series.direction)
        phases = np.outer(times, sources[:, 0]) - sources[:, 4]
        parts.append((plus * np.sin(phases) + cross * np.cos(phases)) / sources[:, 0])
    return sources[:, 5], np.vstack(parts).T @ dense.keep


@cache
def plain_earth_term(knees, strength):
    """Under a spectrum that turns over between these `knees`, and a dipole of this strength."""
    dense, directions = DenseArray(array()), np.array([each.direction for each in CLUSTER])
    matrix = strength * directions @ directions.T + (1 - strength) * np.eye(len(CLUSTER))
    shapes, frequencies = (
        dense.harmonics(HARMONICS, matrix),
        np.arange(1, HARMONICS + 1) / dense.span,
    )

    def noises(rng):
        # One draw in each cell of a grid is as unbiased as free draws, and much less noisy.
        shares = (np.indices((12, 12)).reshape(2, -1, 1) + rng.random((2, 144, 1))) / 12
        levels, knee = (
            a * (b / a) ** x for (a, b), x in zip((STEADY.background, knees), shares, strict=True)
        )
        powers = power_law_variances(dense.span, HARMONICS, levels, 13 / 3) / (
            1 + (knee / frequencies) ** 4
        )
        return levels, np.tensordot(powers, shapes, 1)

    return Plain.of(dense, partial(earth_terms, dense, STEADY), noises, 40)


@pytest.mark.parametrize(
    "spectrum, correlation",
    [
        (turnover, uncorrelated),
        (power_law, dipole),
        pytest.param(turnover, dipole, marks=pytest.mark.system),
    ],
)
def test_a_new_spectrum_or_correlation_gives_the_dense_gaussian_s_evidence(spectrum, correlation):
    knees, no_knee, tolerance = (3e-9, 1e-8), (1e-20, 1e-20), 0.15
    shape = {"knee": LogUniform(*knees)} if spectrum is turnover else {"index": 13 / 3}
    parameters = {"amplitude": LogUniform(*STEADY.background), **shape}
    frequencies = np.arange(1, HARMONICS + 1) / DenseArray(array()).span
    process = Process("background", frequencies, spectrum, parameters, correlation)
    priors = replace(STEADY, wander=(1e-30, 1e-30))
    fit = fit_source(array(), "earth", priors, 1, background=process)

    common = plain_earth_term(no_knee, 0)
    plain = plain_earth_term(
        knees if spectrum is turnover else no_knee, 0.8 * (correlation is dipole)
    )
    against_common = ln_ratio(plain.silent, common.silent)
    assert abs(against_common) > 3 * tolerance
    assert not fit.flags
    assert fit.without_source.ln_evidence == pytest.approx(against_common, abs=tolerance)
    assert fit.ln_bayes_factor == pytest.approx(plain.ln_bayes_factor, abs=tolerance)
    below = shares_below(plain.background, fit.posterior.spectra[:, 0])
    assert below == pytest.approx(LEVELS, abs=0.06)


WIDE = kp.Priors(omega=(3e-8, 4e-8), h0=(2e-15, 3e-13), wander=(1e-30, 1e-30))
SHAPES = {
    "power-law": replace(WIDE, background=(1e-15, 1e-13), background_index=(1, 6)),
    "free": replace(WIDE, log10_rho=(-8, -5.5)),
}


@pytest.mark.system
@pytest.mark.parametrize("spectrum", list(SHAPES))
def test_a_free_index_or_spectrum_and_its_limit_equal_plain_monte_carlo(spectrum):
    schedule = kp.Schedule(years=12, cadence_days=350, uneven=True, error_s=2e-7)
    noise = {"schedule": schedule, "sigma": 0, "background": 6e-15}
    data = kp.simulate(PULSARS[::8], kp.Source(h0=0), toas=True, **noise)
    priors, dense, count = SHAPES[spectrum], DenseArray(data), 3
    places = [each.direction for each in data]
    matrix = np.array([[hellings_downs(a, b) for a in places] for b in places])

    def noises(shapes, rng):
        shares = qmc.Sobol(count, seed=rng).random(128)
        if spectrum == "free":
            values = np.interp(shares, [0, 1], priors.log10_rho)
            return values[:, -1], np.tensordot(10 ** (2 * values), shapes, 1)
        levels = np.exp(np.interp(shares[:, :1], [0, 1], np.log(priors.background)))
        indices = np.interp(shares[:, 1:2], [0, 1], priors.background_index)
        powers = power_law_variances(dense.span, count, levels, indices)
        return indices, np.tensordot(powers, shapes, 1)

    common, hd = (
        Plain.of(dense, partial(earth_terms, dense, priors), partial(noises, shapes), 150)
        for shapes in (dense.harmonics(count, each) for each in (np.eye(len(data)), matrix))
    )
    options = {"background_harmonics": count, "frequency_bins": 1, "single_frequencies": 0}
    found = kp.search(
        data, model="earth", priors=priors, background="hd", spectrum=spectrum, **options
    )
    assert not found.flags
    assert found.ln_bayes_factor == pytest.approx(hd.ln_bayes_factor, abs=0.2)
    expected = (
        ln_mean_exp(common.silent) - dense.ln_likelihood(),
        ln_ratio(hd.silent, common.silent),
    )
    factors = [found.background[f"ln_bayes_factor_{kind}"] for kind in ("common", "hd")]
    assert factors == pytest.approx(expected, abs=0.15)
    below = shares_below(hd.background, found.posterior.iloc[:, -1])
    assert below == pytest.approx(LEVELS, abs=0.06)

    (h0, shares), (row,) = hd.h0, found.spectrum.itertuples()
    limit = np.quantile(h0, 0.95, weights=shares * h0, method="inverted_cdf")
    assert not (row.flagged or row.limited_by_prior)
    assert abs(row.h0_upper_limit - limit) < 3 * row.h0_upper_limit_error + 0.03 * limit
    assert row.ln_bayes_factor == pytest.approx(hd.ln_bayes_factor, abs=0.25)
