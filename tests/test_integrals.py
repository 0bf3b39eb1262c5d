"""The integrals over each pulsar's phase and σ, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import i0e, softmax

import kalman_pta as kp
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from reference import brute_force, cumulative, ln_mean_exp, midpoints
from samples import tabulate, uneven_series


def test_circle_integral_equals_brute_force():
    rng = np.random.default_rng(0)
    p, q, d = 10 ** rng.uniform(-2, 6, 600) * 10 ** rng.uniform(-4, 0, (3, 600))
    # The hardest case is where two peaks merge into one with a flat top.
    p[:200], q[:200] = (
        rng.exponential(3, 200),
        np.abs(4 * d[:200] + np.sqrt(d[:200]) * rng.normal(size=200)),
    )
    p[200:220] = q[220:240] = d[240:260] = 0
    angle = midpoints(0, 2 * np.pi, 20_000)
    basis = np.array([np.cos(angle), np.sin(angle), np.cos(2 * angle)])
    expected = [ln_mean_exp(row @ basis) for row in np.column_stack([p, q, d])]
    assert ln_mean_on_circle(p, q, d) == pytest.approx(expected, abs=2e-4)


def test_circle_integral_holds_on_both_sides_of_the_change_of_rule():
    rng = np.random.default_rng(0)
    total, share, turn = rng.uniform([[0], [0], [0]], [[9], [1], [np.pi / 2]], (3, 3000))
    p, q, d = total * share * np.cos(turn), total * share * np.sin(turn), total * (1 - share) / 3
    angle = midpoints(0, 2 * np.pi, 200)
    basis = np.array([np.cos(angle), np.sin(angle), np.cos(2 * angle)])
    expected = np.log(np.exp(np.column_stack([p, q, d]) @ basis).mean(axis=1))
    assert ln_mean_on_circle(p, q, d) == pytest.approx(expected, abs=2e-4)


def test_circle_integral_is_a_bessel_function_without_the_second_harmonic():
    size = np.geomspace(1e-3, 1e10, 60)
    found = ln_mean_on_circle(0.6 * size, 0.8 * size, 0 * size)
    assert found - size == pytest.approx(np.log(i0e(size)), abs=1e-4)


@pytest.mark.parametrize("omega", [3e-9, 2e-8, 5e-7])
@pytest.mark.parametrize("h0", [1e-14, 1e-12])
def test_phase_integral_equals_brute_force(omega, h0):
    source = kp.Source(omega=omega, h0=h0)
    series = uneven_series(source, 1e-16)
    with_wave, without = brute_force(series, source, [1e-16], midpoints(0, 2 * np.pi, 3000))
    table = tabulate([series], kp.Priors(omega=(omega, omega), sigma=(1e-16, 1e-16)), "pulsar")
    expected = ln_mean_exp(with_wave) - without.item()
    assert table.likelihood(source.as_array()[None])[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", ["earth", "pulsar"])
@pytest.mark.parametrize(
    "sigma, bounds",
    [
        (3e-15, (1e-16, 3e-14)),
        (1e-24, (1e-26, 1e-22)),
        (1e-24, (1e-26, 1e-13)),
        (1e-14, (1e-17, 3e-15)),  # the truth is above the prior
    ],
)
def test_sigma_integral_equals_brute_force(model, sigma, bounds):
    source = kp.Source(h0=6e-14)
    series, sources = uneven_series(source, sigma), source.as_array()[None]
    sigmas = np.exp(midpoints(*np.log(bounds), 1500))
    phases = midpoints(0, 2 * np.pi, 200) if model == "pulsar" else [None]
    with_wave, without = brute_force(series, source, sigmas, phases)
    table = tabulate([series], kp.Priors(omega=(4e-7, 6e-7), sigma=bounds), model)
    found = table.sharpened(sources)[0].likelihood(sources)[0]
    assert found == pytest.approx(ln_mean_exp(with_wave) - ln_mean_exp(without), abs=0.01)


@pytest.mark.parametrize("omega", [2e-8, 5e-7])
def test_sigma_and_phase_posteriors_equal_brute_force(omega):
    source, bounds = replace(kp.Source(omega=omega), h0=1e-13), (1e-16, 3e-14)
    series, levels = uneven_series(source, 3e-15), np.array([0.05, 0.5, 0.95])
    sigmas, phases = np.exp(midpoints(*np.log(bounds), 400)), midpoints(0, 2 * np.pi, 1000)
    posterior = softmax(brute_force(series, source, sigmas, phases)[0])

    tabulation = tabulate([series], kp.Priors(omega=(omega, omega), sigma=bounds), "pulsar")
    rule, sources = tabulation.exact.pulsars[0].rule, np.tile(source.as_array(), (4000, 1))
    draws = tabulation.draws(0, sources, (0, 0), np.random.default_rng(0).random((4000, 2)))
    found = rule.values_at(np.log(draws.masses[0]), np.array([levels, levels]))[0]
    assert np.interp(found, sigmas, cumulative(posterior.sum(axis=1))) == pytest.approx(
        levels, abs=0.03
    )
    assert np.interp(
        np.quantile(draws.own, levels), phases, cumulative(posterior.sum(axis=0))
    ) == pytest.approx(levels, abs=0.03)


def test_draws_stay_by_their_nodes_though_a_neighbour_has_none():
    """The counts are like a search's, whose tail of faint backgrounds has a few draws."""
    amplitudes = 1e-15 * np.array([0.086, 0.57, 1.1, 1.9, 3.0, 4.5, 6.5, 9.3, 12.8, 17.0, 21.8])
    edges = np.log([1e-18, *np.sqrt(amplitudes[1:] * amplitudes[:-1]), 2.5e-14])
    rule = Rule.of_amplitudes((1e-18, 2.5e-14), amplitudes, np.diff(edges) / np.ptp(edges))
    rng = np.random.default_rng(0)
    for tail in itertools.product((0, 2), repeat=5):
        counts = np.array([10, *tail, 70, 900, 870, 135, 8])
        nodes = np.repeat(np.arange(len(counts)), counts)
        drawn = rule.spread(nodes, np.log(counts + 1e-9), rng)[0]
        assert np.mean(np.abs(np.log(drawn / amplitudes[nodes])) > np.log(2)) < 0.02, tail
