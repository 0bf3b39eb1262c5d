"""A binary's waveform, priors and likelihood, each against a slow and direct calculation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.special import logsumexp, softmax

import kalman_pta as kp
from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.signals.binary import by_distance
from kalman_pta.likelihood.signals.binary.cube import BinaryCube
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.observations import Span
from kalman_pta.physics.simulation import Simulation
from reference import (
    KILOPARSEC,
    SUN,
    DenseArray,
    chirp,
    cumulative,
    distance_density,
    frequency_covariance,
    midpoints,
    orbit,
    phase_covariance,
    projected_precision,
)
from samples import PULSARS, SHORT, awkward_toas, exact_likelihood, uneven_series

YEAR = 365.25 * 86_400
HEAVY = kp.Source(omega=1.5e-7, h0=6e-14, chirp_mass=3e9)
BAND = replace(kp.Priors.for_toas(), omega=(5e-8, 3e-7))
RED, BACKGROUND = (3e-14, 3.0), (4e-15, 13 / 3)
FIXED = replace(BAND, red_amplitude=(RED[0],) * 2, red_index=(RED[1],) * 2)
PHASES = midpoints(0, 2 * np.pi, 200)
DISTANCES = [
    kp.Distance(1.0, 0.2),
    kp.Distance(1.2, 0.06, "parallax"),
    kp.Distance(0.8, 0.16, "dm"),
    kp.Distance(1.3, 1.3, "lognormal"),
]


def test_the_reference_orbit_solves_the_quadrupole_formula():
    def rates(_, state):
        omega = state[0] * HEAVY.omega
        rise = 2 * 96 / 5 * (HEAVY.chirp_mass * SUN) ** (5 / 3) * (omega / 2) ** (11 / 3)
        return [rise / HEAVY.omega, omega]

    for end in (15 * YEAR, -3000 * YEAR):
        solved = solve_ivp(rates, (0, end), [1, 0], rtol=1e-12, atol=1e-12).y[:, -1]
        assert orbit(HEAVY, end) == pytest.approx(solved * [HEAVY.omega, 1], rel=1e-9)


@pytest.mark.parametrize("integrated", [True, False])
@pytest.mark.parametrize("mass", [1e7, 3e9, 2e10])
def test_simulated_wave_equals_the_tensor_formula(mass, integrated):
    source, times = replace(HEAVY, chirp_mass=mass), np.linspace(0, 10 * YEAR, 50)
    for pulsar in PULSARS[::9]:
        found = Simulation(PULSARS, source, 1, SHORT).wave(pulsar, times, integrated)
        expected = chirp(source, pulsar.direction, times, pulsar.distance_kpc, None, integrated)
        assert found == pytest.approx(expected, abs=1e-7 * np.abs(expected).max(), rel=0)


def test_a_binary_that_merges_within_the_data_is_refused():
    with pytest.raises(kp.InputError, match=r"merges 0\.\d+ years after the first epoch"):
        kp.simulate(PULSARS[:2], kp.Source(chirp_mass=3e10), schedule=SHORT)


def dense_waves(source, series, times, response=1.0):
    """The distances, ln of their weights, and the wave at each for χ = 0, π/2 and π."""
    prior, integrated = series.distance, np.isscalar(response)
    kpc = np.geomspace(prior.kpc / 60, prior.kpc * 60, 4000)
    weights = distance_density(prior, kpc) * kpc
    kpc, weights = kpc[weights > 1e-12], weights[weights > 1e-12]
    chi = np.array([0, np.pi / 2, np.pi])[:, None]
    waves = chirp(source, series.direction, times, kpc[:, None, None], chi, integrated)
    return kpc, np.log(weights / weights.sum()), response * waves


def dense_grid(ln_weights, waves, residuals, precision):
    """ln (weight × Λ), indexed [distance, phase]. A wave is a sinusoid in χ, so three give all."""
    cos, sin = np.cos(PHASES), np.sin(PHASES)
    blends = np.array([1 + cos - sin, 2 * sin, 1 - cos - sin]) / 2
    weighted = waves @ precision
    powers = ((weighted @ waves.mT) @ blends * blends).sum(axis=1)
    return weighted @ residuals @ blends - powers / 2 + ln_weights[:, None] - np.log(len(PHASES))


def toas_with(source, distance, **changes):
    series, basis = awkward_toas(days=25)
    series = replace(series, residuals=series.residuals - basis @ [0, 1e-4, 0, 0, 0], **changes)
    (series,) = kp.inject([replace(series, distance=distance)], source)
    return series, DenseArray([series], [basis])


@pytest.mark.parametrize("distance", DISTANCES, ids=lambda each: each.kind)
@pytest.mark.parametrize("h0", [2e-14, 3e-13])
def test_likelihood_and_draws_equal_a_dense_sum_over_distance_and_phase(distance, h0):
    source = replace(HEAVY, h0=h0)
    series, dense = toas_with(source, distance, red_noise="fit")
    covariance = dense.fixed + dense.red(*RED, 30) + dense.red(*BACKGROUND, 14)
    precision = dense.keep @ np.linalg.solve(covariance, dense.keep.T)
    exact = exact_likelihood([series], FIXED, "binary", harmonics=14)
    for trial in (replace(source, chirp_mass=3e8, psi=0.3), source):
        kpc, *waves = dense_waves(trial, series, dense.times[0])
        grid = dense_grid(*waves, series.residuals, precision)
        found = exact(trial.as_array()[None], BACKGROUND)[0]
        assert found == pytest.approx(logsumexp(grid), abs=0.01)

    quantiles = np.random.default_rng(0).random((2000, exact.signal.quantiles))
    draws = exact.draws(0, np.tile(source.as_array(), (len(quantiles), 1)), BACKGROUND, quantiles)
    (chi, drawn), weights = draws.own.T, softmax(draws.ln_ratios)
    for values, places, axis in ((drawn, kpc, 1), (chi % (2 * np.pi), PHASES, 0)):
        shares = np.interp(values, places, cumulative(softmax(grid).sum(axis=axis)))
        order = shares.argsort()
        assert cumulative(weights[order]) == pytest.approx(shares[order], abs=0.05)


@pytest.mark.parametrize("distance", DISTANCES, ids=lambda each: each.kind)
@pytest.mark.parametrize("h0", [2e-15, 2e-14, 3e-13])
def test_drawing_the_noise_and_the_distance_gives_their_sum_on_average(distance, h0):
    source, priors = replace(HEAVY, h0=h0), replace(BAND, red_index=(2, 5))
    series, _ = toas_with(source, distance, red_noise="fit")
    exact = exact_likelihood([series], priors, "binary", harmonics=14)
    (pulsar,), row = exact.pulsars, source.as_array()[None]
    summed = by_distance.summed(pulsar, row, BACKGROUND)
    quantiles = np.random.default_rng(0).random((500, exact.signal.quantiles))
    draws = by_distance.drawn(pulsar, row.repeat(len(quantiles), axis=0), BACKGROUND, quantiles)
    ratios = np.exp(draws.ln_ratios - summed.ln_ratio)
    # The sum is itself good to 0.01 in its log.
    assert stats.sem(ratios) < 0.03
    assert ratios.mean() == pytest.approx(1, abs=0.01 + 4 * stats.sem(ratios))
    order = pulsar.rule.strengths.argsort()
    found = np.bincount(draws.nodes, ratios / ratios.sum(), len(order))[order]
    assert found.cumsum() == pytest.approx(summed.masses(len(order))[0, order].cumsum(), abs=0.09)


def test_likelihood_with_unknown_wandering_equals_a_dense_sum():
    series, dense = toas_with(HEAVY, DISTANCES[1])
    priors, times = replace(BAND, wander=(1e-20, 1e-18)), dense.times[0]
    silent, loud, (_, *waves) = [], [], dense_waves(HEAVY, series, times)
    for wander in np.exp(midpoints(*np.log(priors.wander), 30)):
        extra = dense.project(phase_covariance(times, wander))
        precision = dense.keep @ np.linalg.solve(dense.fixed + extra, dense.keep.T)
        silent.append(dense.ln_likelihood(extra))
        loud.append(silent[-1] + logsumexp(dense_grid(*waves, series.residuals, precision)))
    found = exact_likelihood([series], priors, "binary")(HEAVY.as_array()[None])[0]
    assert found == pytest.approx(logsumexp(loud) - logsumexp(silent), abs=0.01)


def test_likelihood_of_frequencies_equals_a_dense_sum():
    source, sigma = replace(HEAVY, h0=1e-13), 1e-16
    series = uneven_series(source, sigma)
    times = (series.mjd - 55_000) * 86_400
    covariance = frequency_covariance(times, sigma) + np.diag(series.errors**2)
    precision, _ = projected_precision(covariance, np.vander(times / times[-1], 2))
    spin = series.pulsar.f0_hz + series.pulsar.f1_hz_per_s * times
    _, *waves = dense_waves(source, series, times, -spin)
    expected = logsumexp(dense_grid(*waves, series.residuals, precision))
    exact = exact_likelihood([series], kp.Priors(BAND.omega, sigma=(sigma, sigma)), "binary")
    assert expected > 5
    assert exact(source.as_array()[None])[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("kind", ["frequencies", "wander", "fit"])
def test_at_a_vanishing_mass_it_is_the_pulsar_model(kind):
    steady = replace(HEAVY, chirp_mass=None, h0=1e-13)
    data = kp.simulate(PULSARS[::12], steady, schedule=SHORT, toas=kind != "frequencies")
    data = [each.with_red_noise("fit") for each in data] if kind == "fit" else data
    harmonics, level = (10, BACKGROUND) if kind == "fit" else (0, NO_BACKGROUND)
    sources = np.array([replace(steady, psi=psi).as_array() for psi in (0.9, 0.7, 0.1)])
    expected = exact_likelihood(data, BAND, "pulsar", harmonics)(sources, level)
    binary = exact_likelihood(data, BAND, "binary", harmonics)
    light, heavy = (binary(np.c_[sources, np.full(3, mass)], level) for mass in (100, 3e9))
    assert light == pytest.approx(expected, abs=2e-3)
    assert np.abs(heavy - expected).max() > 1


@pytest.mark.parametrize("toas", [True, False])
def test_the_approximation_is_close_to_the_exact_likelihood(toas):
    data = kp.simulate(PULSARS[::8], HEAVY, schedule=kp.Schedule(cadence_days=30), toas=toas)
    cube, rng = BinaryCube.of(BAND, Span.of(data)), np.random.default_rng(0)
    exact = exact_likelihood(data, cube.priors, "binary")
    near = HEAVY.as_array() * (1 + 0.002 * rng.standard_normal((20, 8)))
    approximate = Approximate.build(exact, cube).sharpened(near)[0]
    assert exact(near).min() > 20
    assert approximate.by_background(near)[:, 0] == pytest.approx(exact(near), abs=0.5, rel=0.005)


@pytest.mark.parametrize("toas", [True, False])
def test_the_approximation_follows_the_chirp_of_a_pulsar_in_front_of_the_source(toas):
    pulsar, band = replace(PULSARS[6], distance_kpc=0.3), replace(BAND, omega=(3e-7, 6e-7))
    place = {"alpha": np.radians(pulsar.ra_deg), "delta": np.radians(pulsar.dec_deg) + 0.15}
    source = replace(HEAVY, omega=5e-7, **place)
    data = kp.simulate([pulsar], source, schedule=kp.Schedule(cadence_days=20), toas=toas)
    cube, rows = BinaryCube.of(band, Span.of(data)), source.as_array()[None]
    exact = exact_likelihood(data, cube.priors, "binary")
    approximate = Approximate.build(exact, cube).sharpened(rows)[0]
    assert exact(rows) > 20
    assert approximate.by_background(rows)[:, 0] == pytest.approx(exact(rows), abs=1)


def test_the_prior_is_log_uniform_but_for_binaries_that_double_their_frequency():
    priors, span = replace(BAND, omega=(1e-7, 3e-6)), Span(55_000, 60_000)
    rng, cube = np.random.default_rng(0), BinaryCube.of(priors, span)
    points = rng.random((20_000, 8))
    found = cube.sources(points)
    omega, mass = (stats.loguniform(*b).rvs(40_000, rng) for b in (priors.omega, priors.chirp_mass))
    life = 5 / 256 * (mass * SUN) ** (-5 / 3) * (omega / 2) ** (-8 / 3)
    kept = 1 - span.duration / life > 2 ** (-8 / 3)
    assert 0.5 < kept.mean() < 0.9
    for ours, theirs in (
        (found[:, 0], omega[kept]),
        (found[:, 7], mass[kept]),
        (found[:, 7] * found[:, 0] ** 1.6, (mass * omega**1.6)[kept]),
        (found[:, 4], rng.uniform(0, 2 * np.pi, 20_000)),
    ):
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
    assert cube.points(found) == pytest.approx(points, abs=1e-6)
    assert cube.within((1e-7, 5e-7))[1] == pytest.approx(np.mean(omega[kept] < 5e-7), abs=0.01)


def test_a_known_galaxy_has_its_frequency_at_the_reference_and_its_strain_from_its_mass():
    known = {"omega": (3.8e-7,) * 2, "sky": (0.6, 0.75), "distance_mpc": 94.5}
    cube = BinaryCube.of(replace(BAND, **known, reference_mjd=59_000), Span(54_000, 59_000))
    sources = cube.sources(np.random.default_rng(0).random((20, 8)))
    derived = SIGNALS["binary"].derived(sources)
    for row, years in zip(sources, derived["time_to_merger_years"], strict=True):
        source = kp.Source(*row)
        assert orbit(source, 5000 * 86_400)[0] == pytest.approx(3.8e-7, rel=1e-9)
        assert orbit(source, years * YEAR * (1 - 2 ** (-8 / 3)))[0] == pytest.approx(2 * row[0])
        strain = 2 * (source.chirp_mass * SUN) ** (5 / 3) * (source.omega / 2) ** (2 / 3)
        assert source.h0 / (strain / (94.5e3 * KILOPARSEC)) == pytest.approx(1)
    assert derived["luminosity_distance_mpc"] == pytest.approx(94.5)


def test_injection_draws_each_distance_from_its_prior():
    (quiet,) = kp.simulate(PULSARS[:1], kp.Source(h0=0), schedule=SHORT, toas=True)
    (loud,) = kp.inject([quiet], HEAVY, distances={quiet.name: kp.Distance(2.5, 0)})
    times, added = (quiet.mjd - quiet.mjd[0]) * 86_400, loud.residuals - quiet.residuals

    def misfit(kpc):
        zero, half, quarter = (chirp(HEAVY, quiet.direction, times, kpc, x) for x in (0, np.pi, 1))
        earth = (zero + half) / 2
        return np.linalg.lstsq(np.c_[zero - earth, quarter - earth], added - earth)[1][0]

    assert misfit(2.5) < 1e-9 * misfit(2.0)
