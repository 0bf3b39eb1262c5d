"""The background by itself, against a dense Gaussian and plain Monte Carlo over every prior."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import kalman_pta as kp
from kalman_pta.background import optimal_statistic
from kalman_pta.background.coefficients import Coefficients
from kalman_pta.background.common import CommonProcess
from kalman_pta.cli.main import main
from kalman_pta.inference.fit import build_exact
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.likelihood.noise.choice import named_background
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.observations import Span
from reference import DenseArray, hellings_downs, ln_mean_exp, midpoints, power_law_variances
from samples import PULSARS

HARMONICS, LEVELS = 3, [0.05, 0.5, 0.95]
KINDS = ["common", "hd", "monopole", "dipole"]
SCHEDULE = kp.Schedule(years=12, cadence_days=250, uneven=True, error_s=3e-7)
PRIORS = kp.Priors(
    background=(1e-15, 6e-14),
    background_index=(2, 5),
    red_amplitude=(1e-16, 3e-14),
    red_index=(2, 5),
    log10_rho=(-8, -5.5),
)
FIXED = replace(
    PRIORS, background=(1e-14,) * 2, background_index=(4, 4), red_amplitude=(5e-15,) * 2
)
FIXED = replace(FIXED, red_index=(3, 3))
SMALL = {"background_harmonics": HARMONICS, "cores": 1}


@cache
def array():
    noise = {"sigma": 0, "background": 8e-15, "red_amplitude": 4e-15}
    data = kp.simulate(PULSARS[::10], kp.Source(h0=0), schedule=SCHEDULE, toas=True, **noise)
    return sorted((each.without_red_noise() for each in data), key=lambda each: each.name)


def matrix_of(kind):
    directions = [each.direction for each in array()]
    rule = {
        "common": lambda a, b: a is b,
        "hd": hellings_downs,
        "monopole": lambda a, b: 1,
        "dipole": np.dot,
    }
    return np.array([[rule[kind](a, b) for b in directions] for a in directions], dtype=float)


def shared_variances(dense, spectrum, values):
    if spectrum == "free":
        return 10 ** (2 * values)
    return power_law_variances(dense.span, HARMONICS, values[:, :1], values[:, 1:])


@pytest.mark.parametrize("spectrum", ["power-law", "free"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_correlation_and_spectrum_equals_a_dense_gaussian(kind, spectrum):
    data, rng = [each.with_red_noise("fit") for each in array()], np.random.default_rng(0)
    exact, dense = build_exact(data, SIGNALS["earth"], PRIORS, HARMONICS), DenseArray(array())
    process = named_background(kind, PRIORS, HARMONICS, Span.of(data), spectrum)
    model = Coefficients.of(exact, products := FourierProducts.of(exact), process.correlation)
    values = process.values(rng.random((5, len(process.free))))
    nodes = rng.integers(products.starts[:-1], products.starts[1:], (5, len(data)))
    found = model.ln_ratios(process.scales(values), nodes) - model.ln_weights[nodes].sum(axis=1)

    shapes, expected = dense.harmonics(HARMONICS, matrix_of(kind)), []
    for places, powers in zip(
        nodes - products.starts[:-1], shared_variances(dense, spectrum, values), strict=True
    ):
        own = 0
        for n, (pulsar, place) in enumerate(zip(exact.pulsars, places, strict=True)):
            node = np.argsort(pulsar.rule.strengths, kind="stable")[place]
            own += dense.red(*pulsar.rule.values(node), pulsar.noise.harmonics, only=n)
        with_it = dense.ln_likelihood(own + np.tensordot(powers, shapes, 1))
        expected.append(with_it - dense.ln_likelihood(own))
    assert np.ptp(expected) > 1
    assert found == pytest.approx(expected, abs=0.01)


@cache
def plain_monte_carlo(kind, spectrum, without=None):
    """Draws of the spectrum, and ln L there with every pulsar's red noise from its prior too."""
    dense, count, rng = DenseArray(array()), len(array()), np.random.default_rng(0)
    own = np.concatenate([dense.harmonics(30, np.diag(each)) for each in np.eye(count)])
    kept = np.arange(count) != without
    shapes = dense.harmonics(HARMONICS, matrix_of(kind) * np.outer(kept, kept))
    found = []
    for _ in range(120):
        amplitudes = np.exp(rng.uniform(*np.log(PRIORS.red_amplitude), (500, count, 1)))
        indices = rng.uniform(*PRIORS.red_index, (500, count, 1))
        red = power_law_variances(dense.span, 30, amplitudes, indices).reshape(500, -1)
        levels = np.exp(rng.uniform(*np.log(PRIORS.background), 500))
        values = np.column_stack([levels, rng.uniform(*PRIORS.background_index, 500)])
        values = rng.uniform(*PRIORS.log10_rho, (500, HARMONICS)) if spectrum == "free" else values
        shared = shared_variances(dense, spectrum, values)
        extras = np.tensordot(red, own, 1) + np.tensordot(shared, shapes, 1)
        found.append((values, dense.ln_likelihoods(extras, np.zeros((1, len(dense.fixed))))[0]))
    values, heights = map(np.concatenate, zip(*found, strict=True))
    return values, heights


@cache
def fitted(kind="hd", spectrum="power-law"):
    priors = PRIORS if spectrum == "free" else replace(PRIORS, log10_rho=kp.Priors().log10_rho)
    return kp.fit_background(array(), priors=priors, background=kind, spectrum=spectrum, **SMALL)


def test_bayes_factors_equal_plain_monte_carlo():
    # With no background the pulsars are independent, so each has a grid of its own.
    dense, amplitudes = DenseArray(array()), np.exp(midpoints(*np.log(PRIORS.red_amplitude), 40))
    none = white = dense.ln_likelihood()
    for n in range(len(array())):
        shapes = [dense.red(1, index, 30, only=n) for index in midpoints(*PRIORS.red_index, 12)]
        heights = [dense.ln_likelihood(each**2 * shape) for shape in shapes for each in amplitudes]
        none += ln_mean_exp(heights) - white
    found = fitted().correlations
    assert np.ptp([each["ln_bayes_factor"] for each in found.values()]) > 2
    for kind in KINDS:
        heights = plain_monte_carlo(kind, "power-law")[1]
        error = np.hypot(np.linalg.norm(softmax(heights)), found[kind]["ln_bayes_factor_error"])
        assert error < 0.15
        expected = ln_mean_exp(heights) - none
        assert found[kind]["ln_bayes_factor"] == pytest.approx(expected, abs=3 * error), kind


def test_a_dropout_factor_equals_plain_monte_carlo():
    factors = fitted().pulsars["ln_dropout_factor"]
    whole, less = (plain_monte_carlo("common", "power-law", x)[1] for x in (None, factors.idxmax()))
    assert factors.max() > 0.6
    assert factors.max() == pytest.approx(ln_mean_exp(whole) - ln_mean_exp(less), abs=0.15)


@pytest.mark.parametrize(
    "kind, spectrum", [("hd", "power-law"), ("hd", "free"), ("dipole", "free")]
)
def test_posteriors_equal_plain_monte_carlo(kind, spectrum):
    found, (values, heights) = fitted(kind, spectrum), plain_monte_carlo(kind, spectrum)
    assert 1 / (softmax(heights) ** 2).sum() > 300
    assert not found.flags
    assert min(found.diagnostics["effective_samples"].values()) >= 1000
    for draws, (name, column) in zip(values.T, found.posterior.items(), strict=True):
        below = [softmax(heights)[draws < each].sum() for each in column.quantile(LEVELS)]
        assert below == pytest.approx(LEVELS, abs=0.06), name


def test_the_optimal_statistic_equals_its_formula_on_the_times_of_arrival():
    priors = replace(FIXED, log10_rho=kp.Priors().log10_rho)
    found, dense = kp.fit_background(array(), priors=priors, **SMALL), DenseArray(array())
    inverse = np.linalg.inv(dense.fixed + dense.red(5e-15, 3, 30) + dense.red(1e-14, 4, HARMONICS))
    powers = power_law_variances(dense.span, HARMONICS, 1.0, 4)
    between = [matrix_of(kind) - np.eye(len(array())) for kind in KINDS[1:]]
    shapes = [inverse @ np.tensordot(powers, dense.harmonics(HARMONICS, x), 1) for x in between]
    scores = np.array([dense.residuals @ x @ inverse @ dense.residuals / 2 for x in shapes])
    fisher = np.array([[np.trace(a @ b) / 2 for a in shapes] for b in shapes])

    alone = found.optimal_statistic
    assert alone["snr"] == pytest.approx(scores[0] / fisher[0, 0] ** 0.5, abs=1e-3)
    assert alone["amplitude_squared"] == pytest.approx(scores[0] / fisher[0, 0], rel=1e-3, abs=0)
    estimates, errors = np.linalg.solve(fisher, scores), np.linalg.inv(fisher).diagonal() ** 0.5
    together = [alone["together"][kind] for kind in KINDS[1:]]
    assert [x["snr"] for x in together] == pytest.approx(estimates / errors, abs=1e-3)
    assert [x["amplitude_squared"] for x in together] == pytest.approx(estimates, rel=1e-3, abs=0)
    # With nothing left to sample, each evidence is one likelihood.
    own = dense.red(5e-15, 3, 30)
    with_it = dense.ln_likelihood(own + dense.red(1e-14, 4, HARMONICS, hd=True))
    expected = with_it - dense.ln_likelihood(own)
    assert found.correlations["hd"]["ln_bayes_factor"] == pytest.approx(expected, abs=0.02)


def test_the_scrambles_p_value_is_uniform_without_correlations_and_small_with_them(monkeypatch):
    monkeypatch.setattr(optimal_statistic, "_SCRAMBLES", 1000)
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(12, 1)

    def p_value(correlated):
        places = list(stats.uniform_direction(3).rvs(12, rng))
        matrix = [[hellings_downs(a, b) * (correlated or a is b) for a in places] for b in places]
        weights = rng.lognormal(0, 0.3 if correlated else 1, 12)
        z = weights[:, None] * np.linalg.cholesky(matrix) @ rng.normal(size=(12, 40))
        sums = np.array([z @ z.T, 40 * np.outer(weights, weights) ** 2])[:, None, first, second]
        found = optimal_statistic.OptimalStatistic.of(np.ones((1, 2)), sums, np.array(places), rng)
        return found.summary["p_value"]

    assert stats.kstest([p_value(False) for _ in range(200)], "uniform").pvalue > 0.01
    assert np.median([p_value(True) for _ in range(10)]) < 0.01


@pytest.mark.parametrize("index", [4.3, 4.5, 4.7])
def test_the_grid_resolves_a_narrow_index_wherever_it_falls_between_rows(index):
    schedule = kp.Schedule(years=12, cadence_days=100, error_s=1e-8)
    noise = {"sigma": 0, "background": 5e-14, "background_index": index}
    data = kp.simulate(PULSARS[::2], kp.Source(h0=0), schedule=schedule, toas=True, **noise)
    data = [each.without_red_noise() for each in data]
    priors = replace(kp.Priors.for_background(), background=(1e-14, 1e-13))
    products = FourierProducts.of(exact := build_exact(data, SIGNALS["earth"], priors, 8))
    heights = [
        products.by_pulsar(exact.common.scales(exact.duration, (amplitude, each))).sum()
        for amplitude in np.exp(midpoints(*np.log(priors.background), 70))
        for each in midpoints(0, 7, 140)
    ]
    found = CommonProcess.of(exact, products).ln_bayes_factor
    assert found == pytest.approx(ln_mean_exp(heights), abs=0.05)


def test_a_clock_error_is_not_taken_for_gravitational_waves():
    schedule = kp.Schedule(years=12, cadence_days=100, error_s=2e-7)
    data = kp.simulate(PULSARS[::6], kp.Source(h0=0), schedule=schedule, toas=True, sigma=0)
    for k in (2, 3, 4):
        data = kp.inject(data, kp.Artefact("clock", k / 0.377, 4e-6 / k**2), seed=k)
    found = kp.fit_background(data, background="monopole", background_harmonics=5, cores=1)
    assert (found.preferred, found.flags) == ("monopole", ())
    assert found.verdict.startswith("NOT gravitational waves")
    assert "the pairs hold a monopole" in found.verdict


def test_chains_that_have_not_converged_are_flagged(monkeypatch, folder, tmp_path, capsys):
    monkeypatch.setattr("kalman_pta.background.chains._ROUNDS", [(8, 4)])
    monkeypatch.setattr("kalman_pta.background.chains._MOST_SWEEPS", 8)
    words = ["background", folder, "--red-noise", "wander", "--spectrum", "free"]
    assert main([*words, "--out", str(tmp_path)]) == 3
    said = capsys.readouterr().out
    assert said.startswith("FLAGGED")
    assert "have not converged: log10_rho_1 has" in said
    assert "have not converged" in (tmp_path / "report.html").read_text()


def test_two_pulsars_give_a_fit_that_depends_on_neither_cores_nor_order():
    priors = replace(PRIORS, background_index=(4, 4), log10_rho=kp.Priors().log10_rho)
    one, two = (
        kp.fit_background(array()[:2][::n], priors=priors, background_harmonics=2, cores=cores)
        for n, cores in ((1, 1), (-1, 2))
    )
    assert one.posterior.equals(two.posterior)
    assert (one.correlations, one.optimal_statistic) == (two.correlations, two.optimal_statistic)
    assert one.optimal_statistic["together"] is None
    assert "background index: 4.00 (fixed)" in one.verdict


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_toas(array(), folder := tmp_path_factory.mktemp("toas"))
    return str(folder)


def test_a_stored_fit_reads_back_whole_and_replaces_one_of_the_other_spectrum(tmp_path):
    kp.write_background_fit(fitted("hd", "free"), tmp_path)
    with pytest.raises(kp.InputError, match="--force"):
        kp.write_background_fit(fitted(), tmp_path)
    kp.write_background_fit(fitted(), tmp_path, force=True)
    assert not list(tmp_path.glob("ceffyl/*"))
    again = kp.read_background_fit(tmp_path)
    assert again.verdict == fitted().verdict
    for name in ("posterior", "spectrum", "pairs", "pulsars", "statistic_draws"):
        assert getattr(again, name).equals(getattr(fitted(), name)), name
    assert list(json.loads((tmp_path / "summary.json").read_text())["correlations"]) == KINDS
    assert (tmp_path / "report.html").read_text().count("<img") == 4
    with pytest.raises(kp.InputError, match="not the summary of a search"):
        kp.read_result(tmp_path)


def test_the_densities_for_ceffyl_have_the_posterior_s_quantiles(tmp_path):
    kp.write_background_fit(found := fitted("hd", "free"), tmp_path)
    names = ("density", "log10rhogrid", "freqs")
    (ln_densities,), grid, frequencies = (np.load(tmp_path / f"ceffyl/{x}.npy") for x in names)
    assert frequencies == pytest.approx(np.arange(1, 4) / DenseArray(array()).span, abs=1e-18)
    labels = np.loadtxt(tmp_path / "ceffyl/log10rholabels.txt", dtype=str)
    for label, masses in zip(labels, np.exp(ln_densities) * np.diff(grid)[0], strict=True):
        assert masses.sum() == pytest.approx(1)
        below = np.interp(found.posterior[label].quantile(LEVELS), grid, masses.cumsum())
        assert below == pytest.approx(LEVELS, abs=0.02)


@pytest.mark.parametrize(
    "words, message",
    [
        (["--prior", "log10_rho=-9:-5"], "--prior log10_rho needs --spectrum free"),
        (["--spectrum", "free", "--prior", "log10_rho=1e-9:1e-5"], "the logarithm of"),
        (["--prior", "h0=1e-15:1e-14"], "the name must be one of"),
        (["--red-noise", "wander", "--prior", "red_index=1:5"], "needs --red-noise fit"),
        (["--background-harmonics", "0"], "from 1 to 100"),
        (["--term", "efac"], "--fit-noise"),
        (["--only", PULSARS[0].name], "two or more pulsars"),
    ],
)
def test_bad_options_get_one_message(words, message, folder, tmp_path, capsys):
    assert main(["background", folder, *words, "--out", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options, message",
    [
        ({"background": "none"}, "common, hd, monopole, dipole"),
        ({"spectrum": "Free"}, "power-law, free"),
        ({"red_noise": "power law"}, "wander, power-law or fit"),
    ],
)
def test_python_refuses_what_cannot_be_fitted(options, message):
    with pytest.raises(kp.InputError, match=message):
        kp.fit_background(array(), **options)
    with pytest.raises(kp.InputError, match="TOAs of two or more"):
        kp.fit_background(kp.simulate(PULSARS[:2], schedule=SCHEDULE))
