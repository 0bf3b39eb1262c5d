"""Compressed pulsars, fitted red noise and the background, against dense Gaussians."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import logsumexp, ndtr, softmax

import kalman_pta as kp
from kalman_pta.inference.correct import correct_without_source
from kalman_pta.inference.fit import build_problem
from kalman_pta.kalman.reduction import reduce_pulsar
from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.likelihood.noise_grid import background_grid
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.observations import Span
from reference import DenseArray, cumulative, ln_mean_exp, midpoints, phase_covariance
from samples import PULSARS, awkward_toas, exact_likelihood

PRIORS = replace(kp.Priors.for_toas(), omega=(1e-8, 3e-7))
SPARSE = kp.Schedule(years=10, cadence_days=50, uneven=True, error_s=2e-7)
SOURCE = kp.Source(omega=1.1e-7, h0=4e-14)
LEVELS = np.array([0.05, 0.5, 0.95])


def fitted(data):
    return [each.with_red_noise("fit") for each in data]


@pytest.mark.parametrize("red_noise", ["fit", "wander", "power-law"])
@pytest.mark.parametrize("days", [30, 260], ids=["on its epochs", "on a grid"])
def test_likelihood_with_and_without_correlations_equals_dense_gaussian(red_noise, days):
    pairs = [awkward_toas(seed, days if seed == 0 else 30) for seed in range(3)]
    data = [
        replace(
            series,
            name=pulsar.name,
            direction=pulsar.direction,
            mjd=series.mjd + 200 * n,
            red_noise=red_noise,
        )
        for n, ((series, _), pulsar) in enumerate(zip(pairs, PULSARS, strict=False))
    ]
    priors = replace(PRIORS, red_amplitude=(3e-14,) * 2, red_index=(2.5,) * 2, wander=(1e-18,) * 2)
    exact, level = exact_likelihood(data, priors, "pulsar", 9), (2e-14, 4.0)
    assert (len(exact.algebras[0].times) < days) == (days == 260)

    dense = DenseArray(data, [basis for _, basis in pairs])
    own = dense.red(3e-14, 2.5, 30) * (red_noise == "fit")
    if red_noise == "wander":
        own = dense.project(
            block_diag(*(phase_covariance(t - t.min(), 1e-18) for t in dense.times))
        )
    sources, levels = SOURCE.as_array()[None], np.array([[[0.5, 0.2], [0.5, 0.6], [0.5, 0.9]]])
    phases = [each.own[0, 0] for each in exact.draws_of_all(sources, level, levels)]
    waves = np.array([0 * dense.residuals, dense.wave(SOURCE), dense.wave(SOURCE, phases)])
    none, common, hd = (
        dense.ln_likelihood(own + extra, waves)
        for extra in (0, dense.red(*level, 9), dense.red(*level, 9, hd=True))
    )

    gain = exact.ln_noise(level) - exact.ln_noise(NO_BACKGROUND)
    assert gain == pytest.approx(common[0] - none[0], abs=2e-3)
    earth = exact_likelihood(data, priors, "earth", 9)
    assert earth(sources)[0] == pytest.approx(none[1] - none[0], abs=2e-3)
    assert earth(sources, level)[0] == pytest.approx(common[1] - common[0], abs=2e-3)
    projections = [
        Projected.of(exact, level, np.zeros((1, 3), dtype=int)),
        *(
            Projected.under(each, level, sources, each.draws_of_all(sources, level, levels))
            for each in (earth, exact)
        ),
    ]
    correlations = correlation_matrix(hellings_downs, np.array([each.direction for each in data]))
    assert np.abs(hd - common).min() > 0.05
    for weak, tolerance in ((0.0, 2e-3), (0.03, 0.01)):
        found = [each.ln_correlated(correlations, weak)[0] for each in projections]
        assert found == pytest.approx(hd - common, abs=tolerance)


def test_a_grid_too_coarse_for_strong_wandering_is_noticed_and_refined():
    schedule, priors = kp.Schedule(cadence_days=5), replace(PRIORS, wander=(1e-17, 1e-15))
    data = kp.simulate(PULSARS[:1], SOURCE, schedule=schedule, sigma=3e-14, toas=True)
    sources = replace(SOURCE, omega=2.9e-7, h0=3e-12).as_array()[None]
    table = Tabulation.build(exact_likelihood(data, priors), priors)
    sharp = table.sharpened(sources)[0]
    assert sharp.error(sources) < 0.01 < table.error(sources)

    (pulsar,) = sharp.exact.pulsars
    omegas = 2.9e-7 * np.array([0.98, 0.99, 1, 1.01])
    filtered = reduce_pulsar(pulsar.model, omegas, pulsar.rule.amplitudes, pulsar.rule.weights)
    expected = Tabulation(sharp.exact, [filtered], [pulsar.rule.weights > 0]).likelihood(sources)
    assert sharp.likelihood(sources) == pytest.approx(expected, abs=0.01)
    assert abs(table.likelihood(sources) - expected) > 0.01


@pytest.mark.parametrize("red_amplitude", [0, 1e-13])
def test_red_noise_integral_and_posterior_equal_brute_force(red_amplitude):
    """With no red noise of its own, the pulsar hides the wave in some, if there is no source."""
    (series,) = kp.simulate(
        PULSARS[6:7], kp.Source(h0=0), schedule=SPARSE, toas=True, red_amplitude=red_amplitude
    )
    series = series.without_red_noise()
    source, dense = replace(SOURCE, h0=2e-13), DenseArray([series])
    data = fitted([replace(series, residuals=series.residuals + dense.keep @ dense.wave(source))])
    dense, sources = DenseArray(data), source.as_array()[None]
    amplitudes, indices = np.exp(midpoints(*np.log(PRIORS.red_amplitude), 250)), midpoints(0, 7, 40)
    waves = np.array([dense.wave(source), 0 * dense.residuals])
    shapes = [dense.red(1, index, 30) for index in indices]
    grid = np.array([[dense.ln_likelihood(a**2 * s, waves) for a in amplitudes] for s in shapes])
    expected = ln_mean_exp(grid[..., 0]) - ln_mean_exp(grid[..., 1])

    exact = exact_likelihood(data, PRIORS)
    approximate = Approximate.build(exact, exact.signal.cube(PRIORS, Span.of(data)))
    # The approximation knows nothing of this source, and must reach the noise that it leaves.
    assert approximate.by_background(sources)[0, 0] == pytest.approx(expected, abs=1)
    assert approximate.error(sources) == pytest.approx(
        abs(approximate.exact(sources)[0] - expected), abs=0.005
    )
    exact = approximate.sharpened(sources)[0].exact
    assert exact(sources)[0] == pytest.approx(expected, abs=0.01)

    (pulsar,), posterior = exact.pulsars, softmax(grid[..., 0])
    (masses,) = exact.by_node(pulsar, sources, NO_BACKGROUND).masses(len(pulsar.rule.weights))
    draws = pulsar.rule.sample(np.log(masses + 1e-300), 5000, np.random.default_rng(0))
    for values, axis, other in zip(draws, (amplitudes, indices), (0, 1), strict=True):
        found = np.interp(np.quantile(values, LEVELS), axis, cumulative(posterior.sum(axis=other)))
        assert found == pytest.approx(LEVELS, abs=0.025)


def test_survey_of_a_free_index_equals_a_full_grid():
    data = kp.simulate(PULSARS[:3], kp.Source(h0=0), schedule=SPARSE, toas=True, background=3e-14)
    data, priors = (
        [each.without_red_noise() for each in data],
        replace(PRIORS, background_index=(0, 7)),
    )
    amplitudes, indices = np.exp(midpoints(*np.log([1e-15, 1e-12]), 70)), midpoints(0, 7, 45)
    dense = DenseArray(data)
    shapes = [dense.red(1, index, 14) for index in indices]
    grid = np.array([[dense.ln_likelihood(a**2 * s) for a in amplitudes] for s in shapes])
    expected = ln_mean_exp(grid) + np.log(3 / 7) - dense.ln_likelihood()

    exact = exact_likelihood(data, priors, harmonics=14)
    found = background_grid(exact, lambda level: np.array([exact.ln_noise(level)]))
    assert np.isfinite(found.ln_masses).mean() < 0.5
    assert found.ln_evidences[0] - exact.ln_noise(NO_BACKGROUND) == pytest.approx(
        expected, abs=0.01
    )
    rng, masses = np.random.default_rng(0), found.ln_masses[:, 0]
    draws = found.rule.spread(rng.choice(len(masses), 20_000, p=softmax(masses)), masses, rng)
    for values, axis, other in zip(draws, (amplitudes, indices), (0, 1), strict=True):
        shares = np.interp(np.quantile(values, LEVELS), axis, cumulative(softmax(grid).sum(other)))
        assert shares == pytest.approx(LEVELS, abs=0.025)


def test_the_correction_gives_the_correlated_posterior_of_the_noise():
    pulsars = [PULSARS[0], replace(PULSARS[0], name="beside", ra_deg=PULSARS[0].ra_deg + 3)]
    one = kp.simulate(pulsars[:1], kp.Source(h0=0), schedule=SPARSE, toas=True, background=6e-14)[0]
    data = fitted([replace(one, name=each.name, direction=each.direction) for each in pulsars])
    priors, level = replace(PRIORS, red_index=(4, 4), red_amplitude=(1e-16, 1e-12)), (3e-14, 13 / 3)
    priors = replace(priors, background=(level[0],) * 2)
    problem = build_problem(
        data, "earth", priors, background=searched_background("hd", priors, 14, Span.of(data))
    )
    exact, dense = problem.surrogate.exact, DenseArray(data)
    rules, shared = [each.rule for each in exact.pulsars], dense.red(*level, 14, hd=True)
    first, second = (dense.red(1, 4, 30, only=n) for n in range(2))
    grid = [
        [dense.ln_likelihood(shared + a**2 * first + b**2 * second) for b in rules[1].amplitudes]
        for a in rules[0].amplitudes
    ]
    expected = softmax(logsumexp(grid + np.log(np.outer(*(r.weights for r in rules))), axis=1))
    found, rng = np.zeros(len(expected)), np.random.default_rng(0)
    for _ in range(20):  # each is only as precise as an evidence needs
        correction = correct_without_source(problem, rng)
        particles = correction.particles
        quantiles = correction.model.by_pulsar(ndtr(particles.normals))[:, 0]
        nodes = exact.draws(0, particles.points, level, quantiles).nodes
        found += np.bincount(nodes, particles.shares, len(found)) / 20
    assert found.cumsum() == pytest.approx(expected.cumsum(), abs=0.025)
    common = np.exp(exact.algebras[0].ln_posterior(level))
    assert np.abs(common.cumsum() - expected.cumsum()).max() > 0.1


def test_simulated_noise_has_its_covariance():
    schedule = kp.Schedule(years=10, cadence_days=300)
    pulsars, noise = PULSARS[:3], {"background": 2e-14, "red_amplitude": 3e-14, "red_index": 2}
    sets = [
        kp.simulate(pulsars, kp.Source(h0=0), seed=seed, schedule=schedule, toas=True, **noise)
        for seed in range(1500)
    ]
    dense = DenseArray([each.without_red_noise() for each in sets[0]])
    draws = (
        np.array([np.concatenate([each.residuals for each in data]) for data in sets]) @ dense.keep
    )

    def worst(hd):
        covariance = dense.fixed + dense.red(2e-14, 13 / 3, 30, hd) + dense.red(3e-14, 2, 30)
        white = np.linalg.solve(np.linalg.cholesky(covariance), draws.T)
        excess = white @ white.T / len(draws) - np.eye(len(white))
        return np.abs(excess / np.sqrt((1 + np.eye(len(white))) / len(draws))).max()

    assert worst(hd=True) < 4.5 < worst(hd=False)
