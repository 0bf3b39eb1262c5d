from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import kalman_pta as kp
from kalman_pta.inference import fit as fitting
from kalman_pta.inference.fit import fit_source
from kalman_pta.likelihood.signals.seams import around, centre_of
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.source import PARAMETERS
from kalman_pta.sampling.mixture import GRID, Mixture
from reference import ln_mean_exp
from samples import NARROW, PULSARS, SHORT, prior_draws, tabulate

ARRAY = PULSARS[::4]


@pytest.mark.parametrize("model", ["earth", "pulsar"])
def test_search_equals_plain_monte_carlo(model):
    priors = kp.Priors(omega=(4e-7, 6e-7), h0=(2e-15, 6e-14))
    data = kp.simulate(ARRAY, kp.Source(h0=8e-15), schedule=SHORT)
    draws = prior_draws(priors, 3_000_000, np.random.default_rng(0))
    ln_ratio = tabulate(data, priors, model).likelihood(draws)
    weights = softmax(ln_ratio)
    assert 1 / (weights**2).sum() > 1000

    result = kp.search(data, model=model, priors=priors, frequency_bins=2)
    assert not result.flags
    assert result.ln_bayes_factor == pytest.approx(ln_mean_exp(ln_ratio), abs=0.15)
    for index, name in enumerate(PARAMETERS):
        below = [
            weights[draws[:, index] < q].sum()
            for q in result.posterior[name].quantile([0.1, 0.5, 0.9])
        ]
        assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.06), name
    for row in result.spectrum.itertuples():
        nanohertz = draws[:, 0] / (2e-9 * np.pi)
        inside = (nanohertz > row.f_low_nhz) & (nanohertz < row.f_high_nhz)
        assert row.ln_bayes_factor == pytest.approx(ln_mean_exp(ln_ratio[inside]), abs=0.15)
        uniform = softmax(ln_ratio[inside] + np.log(draws[inside, 5]))
        assert uniform[draws[inside, 5] < row.h0_upper_limit].sum() == pytest.approx(0.95, abs=0.02)


@pytest.mark.system
def test_every_seed_finds_the_needle_under_the_papers_priors():
    data = kp.simulate(PULSARS, kp.Source(h0=7e-15))
    fits = [fit_source(data, "earth", kp.Priors(), seed) for seed in range(4)]
    assert not any(fit.flags for fit in fits)
    assert np.ptp([fit.ln_bayes_factor for fit in fits]) < 0.15
    assert [np.median(fit.sources[:, 0]) for fit in fits] == pytest.approx([5e-7] * 4, rel=0.02)


@pytest.mark.calibration
def test_stated_error_is_the_scatter_between_seeds():
    data = kp.simulate(ARRAY, kp.Source(h0=4e-14), schedule=SHORT)
    fits = [fit_source(data, "earth", NARROW, seed, live_points=400) for seed in range(20)]
    scatter = np.std([fit.ln_bayes_factor for fit in fits], ddof=1)
    assert 0.5 < scatter / np.mean([fit.ln_bayes_factor_error for fit in fits]) < 1.6


def test_pulsar_terms_remove_the_bias_and_give_back_the_phases():
    from kalman_pta.physics.simulation import Simulation

    plan = Simulation(PULSARS, kp.Source(h0=1e-12), 1, SHORT)
    earth, pulsar = (
        kp.search(plan.frequencies(), model=m, priors=NARROW) for m in ("earth", "pulsar")
    )
    pulls = [
        (r.posterior.mean() - plan.source.as_array()) / r.posterior.std() for r in (earth, pulsar)
    ]
    assert abs(pulls[0]["iota"]) > 8
    assert pulls[1].abs().max() < 4
    errors = pulsar.pulsars["chi_median"] - [plan.phase_of(each) for each in PULSARS]
    widths = (pulsar.pulsars["chi_upper"] - pulsar.pulsars["chi_lower"]) / 3.3
    assert (np.abs(np.angle(np.exp(1j * errors))) < 4 * widths).all()
    assert "not white" in " ".join(earth.warnings)
    assert not pulsar.warnings


def test_result_depends_on_neither_cores_nor_order():
    data = kp.simulate(ARRAY, kp.Source(h0=4e-14), schedule=SHORT, sigma=1e-15)
    priors = replace(NARROW, omega=(4e-7, 6e-7), sigma=(5e-16, 2e-15))
    one, two = (
        kp.search(data, priors=priors, cores=1),
        kp.search(data[::-1], priors=priors, cores=2),
    )
    assert one.ln_bayes_factor == two.ln_bayes_factor
    assert one.posterior.equals(two.posterior)
    assert one.pulsars.equals(two.pulsars)


def test_cube_maps_onto_the_papers_priors_and_back():
    rng, cube = np.random.default_rng(0), SteadyCube(kp.Priors(), 3e8)
    points = rng.random((20_000, 7))
    sources, expected = cube.sources(points), prior_draws(cube.priors, 20_000, rng)
    assert stats.ks_2samp(sources, expected).pvalue.min() > 1e-3
    assert cube.points(sources) == pytest.approx(points, abs=1e-9)


@pytest.mark.system
def test_a_poor_proposal_is_flagged(monkeypatch):
    prior = Mixture(
        np.zeros((1, 7)),
        0.01 * np.eye(7)[None],
        np.array([1e-9]),
        np.full(GRID**2, GRID**-2),
        (0, 5),
    )
    monkeypatch.setattr(fitting.Adaptation, "adapt", lambda *_, **__: prior)
    monkeypatch.setattr("kalman_pta.sampling.importance.BLOCK", 3000)
    data = kp.simulate(ARRAY, kp.Source(h0=2e-13), schedule=SHORT)
    result = kp.search(data, model="earth", priors=NARROW, live_points=400)
    assert "effective samples" in " ".join(result.flags)
    assert "proposal misses" in " ".join(result.flags)
    assert "FLAGGED" in result.verdict


def test_a_coarse_table_is_flagged(monkeypatch):
    monkeypatch.setattr(Tabulation, "sharpened", lambda self, sources: (self, 0.0))
    fit = fit_source(
        kp.simulate(ARRAY, kp.Source(h0=3e-12), schedule=SHORT), "earth", NARROW, 1, 400
    )
    assert any("on finer grids" in flag for flag in fit.flags)
    shifted = replace(fit.sample, ln_bayes_factor=fit.ln_bayes_factor + 0.3)
    assert any("differ by" in flag for flag in replace(fit, sample=shifted).flags)


def test_posterior_across_every_seam_is_summarised_in_one_piece():
    source = kp.Source(alpha=0.0, psi=0.0, phi0=0.0, h0=3e-13)
    result = kp.search(kp.simulate(PULSARS[::2], source, schedule=SHORT), priors=NARROW)
    assert result.posterior["psi"].max() - result.posterior["psi"].min() > 1.5
    for name in ("alpha", "psi", "phi0"):
        assert result.intervals[name]["upper"] - result.intervals[name]["lower"] < 0.4
    likelihood = tabulate(kp.simulate(ARRAY, source, schedule=SHORT), NARROW).likelihood
    samples = result.posterior.to_numpy()
    assert likelihood(around(samples, centre_of(samples))) == pytest.approx(
        likelihood(samples), abs=1e-6
    )


def test_fixed_sky_and_frequency_stay_fixed():
    free = replace(NARROW, h0=(3e-15, 3e-14))
    priors = replace(free, omega=(5e-7, 5e-7), sky=(1.0, 1.0))
    data = kp.simulate(ARRAY, kp.Source(h0=1.2e-14), schedule=SHORT)
    result = kp.search(data, model="earth", priors=priors)
    assert set(map(tuple, result.posterior[["omega", "alpha", "delta"]].to_numpy())) == {
        (5e-7, 1, 1)
    }
    draws = prior_draws(free, 3_000_000, np.random.default_rng(0))
    draws[:, :3] = 5e-7, 1, 1
    ln_ratio = tabulate(data, NARROW).likelihood(draws)
    assert 1 / (softmax(ln_ratio) ** 2).sum() > 1000
    assert result.ln_bayes_factor == pytest.approx(ln_mean_exp(ln_ratio), abs=0.15)


def test_wandering_is_measured_and_a_tight_prior_is_warned_of():
    data = kp.simulate(ARRAY, kp.Source(h0=0), schedule=replace(SHORT, uneven=True), sigma=1e-14)
    wide, tight = (
        kp.search(data, model="earth", priors=replace(NARROW, sigma=(1e-16, top)))
        for top in (1e-13, 3e-15)
    )
    assert np.log(wide.pulsars["sigma_median"] / 1e-14).mean() == pytest.approx(0, abs=0.2)
    assert wide.ln_bayes_factor < 2.3
    assert not wide.warnings
    assert "sigma piles up at the upper edge" in " ".join(tight.warnings)


def test_prior_past_the_nyquist_limit_is_warned_of():
    data = kp.simulate(ARRAY, kp.Source(h0=5e-14), schedule=SHORT)
    assert "Nyquist" in " ".join(kp.search(data, model="earth", priors=kp.Priors()).warnings)
    assert "Nyquist" not in " ".join(kp.search(data, model="earth").warnings)


def test_whiteness_p_values_are_uniform_despite_many_fitted_columns():
    from kalman_pta.kalman.model import linear_model
    from kalman_pta.physics.observations import Span
    from kalman_pta.pulsar_noise.tracking import track

    found, rng = [], np.random.default_rng(0)
    for seed in range(150):
        (series,) = kp.simulate(ARRAY[:1], kp.Source(h0=0), seed=seed, sigma=1e-15, toas=True)
        steps = np.equal.outer(np.arange(522) // 10, np.arange(50))
        series = replace(series, design=np.hstack([series.design, steps]))
        model = linear_model(series, Span.of([series]))
        tracked = track(model, np.zeros(522), 1e-15 / ARRAY[0].f0_hz, rng)
        found.append((tracked.whiteness_p, tracked.variance_p))
    assert stats.kstest(found, "uniform").pvalue.min() > 1e-3
