"""The estimates of each cell of the prior, by both routes, and their stated errors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import softmax

import kalman_pta as kp
from kalman_pta.inference.find import find_peaks
from kalman_pta.inference.fit import build_problem
from kalman_pta.limits.cells import Cells
from kalman_pta.limits.estimate import Estimate
from kalman_pta.limits.upper_limits import estimates
from kalman_pta.physics.source import H0, OMEGA
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture
from reference import ln_mean_exp
from samples import PULSARS, prior_draws, tabulate

SCHEDULE, SOURCE = kp.Schedule(years=10, cadence_days=45), kp.Source(omega=6e-8, h0=3e-15)
PRIORS = kp.Priors(omega=(2e-8, 8e-8), h0=(3e-16, 4e-14), wander=(1e-21, 1e-19))
BANDS = {"bins": [(2e-8, 4e-8), (4e-8, 8e-8)], "frequencies": [(3e-8, 3e-8), (6e-8, 6e-8)]}


@cache
def array():
    return kp.simulate(PULSARS[::12], SOURCE, schedule=SCHEDULE, toas=True)


@cache
def plain_monte_carlo(band):
    """ln B and the limit, with every node of every pulsar."""
    rng = np.random.default_rng(0)
    sources = prior_draws(PRIORS, 2_000_000, rng)
    sources[:, OMEGA] = np.exp(rng.uniform(*np.log(band), len(sources)))
    ln_ratios, h0 = tabulate(array(), PRIORS, "pulsar").likelihood(sources), sources[:, H0]
    uniform = softmax(ln_ratios + np.log(h0))
    assert 1 / (uniform @ uniform) > 50_000
    return ln_mean_exp(ln_ratios), np.quantile(h0, 0.95, weights=uniform, method="inverted_cdf")


def cells_of(division, likelihood):
    problem = build_problem(array(), "pulsar", PRIORS)
    if likelihood != "exact":
        problem = problem.for_limits()
    if likelihood == "poor":
        # It sees every wave at 0.7 of its strain, so its own limits are 1.4 times too high.
        (good,), factors = problem.surrogate.likelihoods, np.where(np.arange(7) == H0, 0.7, 1)
        poor = replace(problem.surrogate, likelihoods=[lambda sources: good(sources * factors)])
        problem = replace(problem, surrogate=poor)
    assert problem.surrogate.is_exact == (likelihood == "exact")
    if division == "bins":
        return Cells.bins(problem, 2)
    return Cells.frequencies(problem, np.array(BANDS[division])[:, 0])


def adaptation_for(cells, rng):
    whole = replace(cells.problem, snapped=None)
    return Adaptation(initial_mixture(find_peaks(whole, 100, rng), whole), whole, rng)


@pytest.mark.parametrize("route", ["shared", "one at a time"])
@pytest.mark.parametrize("likelihood", ["exact", "approximate", "poor"])
@pytest.mark.parametrize("division", list(BANDS))
def test_limits_and_bayes_factors_equal_plain_monte_carlo(division, likelihood, route):
    cells, said = cells_of(division, likelihood), []
    shared = adaptation_for(cells, np.random.default_rng(0)) if route == "shared" else None
    found = estimates(cells, shared, 1, progress=said.append)
    assert any("one at a time" in text for text in said) == (route == "one at a time")
    for each, band in zip(found, BANDS[division], strict=True):
        ln_bayes_factor, limit = plain_monte_carlo(band)
        assert not each.doubtful
        # Plain Monte Carlo's own errors are about 0.01 in each.
        error = np.hypot(each.ln_bayes_factor_error, 0.01)
        assert each.ln_bayes_factor == pytest.approx(ln_bayes_factor, abs=4 * error)
        assert each.limit_error < 0.05
        assert np.log(each.limit / limit) == pytest.approx(
            0, abs=4 * np.hypot(each.limit_error, 0.01)
        )


def test_a_cell_whose_weights_have_a_heavy_tail_is_searched_by_itself_and_for_longer(monkeypatch):
    cells = cells_of("frequencies", "exact")

    def rounds(shape):
        calls, steps = [], []

        def smoothed(ln_weights):
            calls.append(shape)
            return ln_weights, shape

        monkeypatch.setattr("kalman_pta.limits.sample.pareto_smoothed", smoothed)
        estimates(cells, adaptation_for(cells, np.random.default_rng(0)), 0, progress=steps.append)
        return len(calls) / len(cells), "searching 2 of them one at a time" in steps

    assert rounds(0.6) == (pytest.approx(3, abs=1), False)
    assert rounds(0.8) == (6 + 8, True)


def test_a_limit_that_rests_on_one_heavy_draw_has_a_large_error():
    values = np.append(np.linspace(1, 2, 1000), 5.0)
    found = Estimate.of(values, np.append(np.zeros(1000), np.log(55)) - np.log(values))
    assert 2 < found.limit <= 5
    assert found.limit_error > np.log(5 / 2) / 4
    assert found.doubtful


def test_a_limit_that_is_corrected_by_noisy_factors_scatters_by_its_stated_error():
    rng, firsts, found = np.random.default_rng(1), [], []
    for _ in range(300):
        values = np.sort(rng.uniform(0.01, 1, 20_000)) ** 6
        firsts.append(Estimate.of(values, -np.log(values)))
        few = values[rng.integers(20) :: 20]
        ln_weights = rng.normal(0, 1, len(few)) - np.log(few)
        found.append(firsts[-1].corrected(Estimate.of(few, ln_weights, np.arange(len(few)))))
    before, after = (np.log([each.limit for each in some]).std() for some in (firsts, found))
    assert after > 2 * before
    assert np.mean([each.limit_error for each in firsts]) == pytest.approx(before, rel=0.2)
    assert np.mean([each.limit_error for each in found]) == pytest.approx(after, rel=0.2)


@pytest.mark.calibration
@pytest.mark.parametrize("likelihood", ["exact", "poor"])
def test_a_limit_is_pursued_until_its_error_is_small_and_that_error_is_its_scatter(likelihood):
    cells = cells_of("bins", likelihood)
    found = [
        estimates(cells, adaptation_for(cells, np.random.default_rng(seed)), seed)
        for seed in range(40)
    ]
    limits, errors = np.array([[(x.limit, x.limit_error) for x in each] for each in found]).T
    assert np.median(errors) < 0.04
    assert 0.6 < np.sqrt(np.log(limits).var(axis=1, ddof=1).mean() / (errors**2).mean()) < 1.5
