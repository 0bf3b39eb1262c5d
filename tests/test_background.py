"""Whole searches with a background: their numbers, their words and their files."""

import json
import re
from dataclasses import replace

import bilby
import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.noise.choice import named_background
from kalman_pta.physics.observations import Span
from kalman_pta.physics.red_noise import red_process
from kalman_pta.physics.simulation import Simulation
from reference import DenseArray, cumulative, ln_mean_exp, midpoints, polarisations
from samples import PULSARS, prior_draws

SPARSE = kp.Schedule(years=10, cadence_days=60, uneven=True, error_s=2e-7)
BAND = replace(kp.Priors.for_toas(), omega=(2e-8, 1e-7))
QUICK = {"frequency_bins": 0, "live_points": 400}
ONE_BIN = {"frequency_bins": 1, "single_frequencies": 0}


def test_search_equals_dense_monte_carlo_with_and_without_correlations():
    omega, bounds = 5e-8, (6e-15, 4e-14)
    priors = replace(BAND, omega=(omega, omega), h0=(3e-15, 1e-13), background=bounds)
    source = kp.Source(omega=omega, h0=3e-14)
    data = kp.simulate(PULSARS[::8], source, schedule=SPARSE, toas=True, background=1.5e-14)
    data = [each.without_red_noise() for each in data]

    # The Earth term is linear in two amplitudes for each pulsar.
    dense, levels = DenseArray(data), np.exp(midpoints(*np.log(bounds), 30))
    rng = np.random.default_rng(0)
    sources = prior_draws(replace(priors, omega=(omega, 2 * omega)), 2_000_000, rng)
    sizes = np.array([[1, -1j] @ np.array(polarisations(sources, each.direction)) for each in data])
    sizes *= np.exp(1j * sources[:, 4])
    sizes = np.column_stack([*sizes.real, *sizes.imag])
    times = np.concatenate(dense.times)
    owners = np.equal.outer(
        range(len(data)), np.repeat(range(len(data)), [len(t) for t in dense.times])
    )
    basis = (
        np.vstack([owners * np.sin(omega * times), owners * -np.cos(omega * times)])
        @ dense.keep
        / omega
    )

    def grids(hd):
        """ln L at each level with no source, and with one; and each source's, over the levels."""
        shape, silent, loud, by_source = dense.red(1, 13 / 3, 14, hd), [], [], -np.inf
        for level in levels:
            weighted = np.linalg.solve(dense.fixed + level**2 * shape, basis.T)
            ln_ratios = (
                sizes @ (dense.residuals @ weighted)
                - np.vecdot(sizes @ (basis @ weighted), sizes) / 2
            )
            silent.append(dense.ln_likelihood(level**2 * shape))
            loud.append(silent[-1] + ln_mean_exp(ln_ratios))
            by_source = np.logaddexp(by_source, silent[-1] + ln_ratios)
        assert 1 / (softmax(by_source) ** 2).sum() > 1000
        return np.array(silent), np.array(loud), by_source

    expected = {"common": grids(False), "hd": grids(True)}
    common, hd = (ln_mean_exp(silent) for silent, *_ in expected.values())
    assert abs(hd - common) > 0.3
    for background, (silent, loud, by_source) in expected.items():
        found = kp.search(
            data, model="earth", priors=priors, background=background, frequency_bins=1
        )
        assert not found.flags
        assert found.diagnostics["posterior_effective_samples"] >= 1000
        assert found.ln_bayes_factor == pytest.approx(
            ln_mean_exp(loud) - ln_mean_exp(silent), abs=0.15
        )
        assert found.background["ln_bayes_factor_common"] == pytest.approx(
            common - dense.ln_likelihood(), abs=0.02
        )
        for grid, part in (
            (loud, found.background),
            (silent, found.background["without_source"]),
        ):
            shares = np.interp(list(part["amplitude"].values()), levels, cumulative(softmax(grid)))
            assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.05)
        weights = softmax(by_source)
        below = [
            weights[sources[:, 5] < q].sum()
            for q in found.posterior["h0"].quantile([0.1, 0.5, 0.9])
        ]
        assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.06)
        uniform = softmax(by_source + np.log(sources[:, 5]))
        limit, ln_bayes_factor = found.spectrum[["h0_upper_limit", "ln_bayes_factor"]].iloc[0]
        assert ln_bayes_factor == pytest.approx(ln_mean_exp(loud) - ln_mean_exp(silent), abs=0.2)
        assert uniform[sources[:, 5] < limit].sum() == pytest.approx(0.95, abs=0.02)
    assert found.background["ln_bayes_factor_hd"] == pytest.approx(hd - common, abs=0.1)


@pytest.mark.parametrize(
    "h0, background, preferred",
    [(0, 0, "noise"), (0, 3e-14, "background"), (1e-13, 0, "source"), (3e-13, 2e-14, "both")],
)
def test_verdict_says_what_is_established(h0, background, preferred):
    source = kp.Source(omega=8e-8, h0=h0)
    data = kp.simulate(PULSARS[::5], source, schedule=SPARSE, toas=True, background=background)
    data = [each.without_red_noise() for each in data]
    found = kp.search(data, priors=BAND, background="common", **QUICK)
    assert not found.flags
    assert found.background["preferred"] == preferred
    words = {"noise": "Neither a source nor", "source": "A wave is", "both": "Both a wave and"}
    words = words.get(preferred, "A background is")
    (line,) = (line for line in found.verdict.splitlines() if line.startswith(words))
    # Whatever is not established has its odds.
    assert ("to 1 against a source" in line) == (not h0)
    assert bool(re.search("to 1 (on|against) a background", line)) == (not background)


@pytest.mark.system
def test_a_bin_whose_source_leaves_a_background_equals_a_search_of_that_bin():
    # The source lies in the upper bin. One in the lower bin needs a background beside it.
    source, band = kp.Source(omega=4e-8, h0=1e-13), replace(BAND, omega=(1.2e-8, 7.5e-8))
    data = kp.simulate(PULSARS[::5], source, schedule=SPARSE, toas=True, sigma=0)
    data = [each.without_red_noise() for each in data]
    whole = kp.search(data, priors=band, background="common", frequency_bins=2, live_points=400)
    lower = replace(band, omega=(1.2e-8, 3e-8))
    alone = kp.search(data, priors=lower, background="common", **QUICK)
    assert whole.posterior["background"].median() < alone.posterior["background"].median() / 10
    assert not whole.spectrum["flagged"].any()
    assert whole.spectrum["ln_bayes_factor"][0] == pytest.approx(alone.ln_bayes_factor, abs=0.2)


@pytest.mark.system
@pytest.mark.parametrize("h0, background", [(0, 4e-15), (1e-13, 0)])
def test_a_detection_warns_of_a_background_unless_the_data_disfavour_one(h0, background):
    source = kp.Source(omega=8e-8, h0=h0)
    data = kp.simulate(PULSARS[::5], source, schedule=SPARSE, toas=True, background=background)
    found = kp.search(data, priors=replace(BAND, wander=(1e-22, 1e-19)), **QUICK)
    assert found.ln_bayes_factor > 10
    assert ("--red-noise fit --background hd" in found.verdict) == bool(background)
    assert found.background is None


@pytest.mark.system
def test_a_source_that_the_common_process_makes_of_correlations_goes_with_them():
    schedule, fixed = kp.Schedule(cadence_days=200), (2e-14, 2e-14)
    data = kp.simulate(
        PULSARS, kp.Source(h0=0), schedule=schedule, sigma=0, toas=True, background=2e-14
    )
    data = [each.without_red_noise() for each in data]
    priors = replace(BAND, omega=(1.5e-8, 7e-8), background=fixed)
    found = kp.search(
        data, model="earth", priors=priors, background="hd", background_harmonics=9, **ONE_BIN
    )
    assert found.diagnostics["common_ln_bayes_factor"] > 5
    assert not found.flags

    dense, draws = DenseArray(data), prior_draws(priors, 600, np.random.default_rng(0))
    waves = np.array([0 * dense.residuals, *(dense.wave(kp.Source(*each)) for each in draws)])
    heights = dense.ln_likelihood(dense.red(2e-14, 13 / 3, 9, hd=True), waves)
    assert found.ln_bayes_factor == pytest.approx(ln_mean_exp(heights[1:] - heights[0]), abs=0.25)
    assert found.spectrum["ln_bayes_factor"][0] == pytest.approx(found.ln_bayes_factor, abs=0.3)
    assert found.posterior["h0"].median() < 1e-14


def test_a_background_that_is_rejected_or_counted_twice_is_warned_of(tmp_path):
    data = kp.simulate(PULSARS[:4], kp.Source(h0=0), schedule=SPARSE, toas=True)
    write_toas(data, tmp_path, {"red_noise_log10_A": -15, "red_noise_gamma": 3})
    data = kp.read_toas(tmp_path, red_noise="power-law")
    priors = replace(BAND, background=(1e-12, 1e-12))
    said = kp.search(data, model="earth", priors=priors, background="common", **QUICK).verdict
    assert "the data reject a background" in said
    assert "may include the background" in said


@pytest.mark.parametrize(
    "red_noise, remedy",
    [
        ("wander", "widen wander"),
        ("fit", "widen red_amplitude"),
        ("power-law", "use --red-noise fit"),
    ],
)
def test_noisy_innovations_get_a_remedy_that_suits_the_noise_model(tmp_path, red_noise, remedy):
    data = kp.simulate(PULSARS[:1], kp.Source(h0=0), schedule=SPARSE, toas=True)
    write_toas(data, tmp_path, {"efac": 0.6})
    priors = replace(BAND, omega=(5e-8, 5e-8), sky=(1.0, 1.0))
    found = kp.search(kp.read_toas(tmp_path, red_noise=red_noise), priors=priors, **QUICK)
    assert f"check the errors, or {remedy}." in found.verdict


@pytest.mark.parametrize(
    "omega, count, warned", [(7e-7, 30, False), (2.2e-6, 30, True), (2.2e-6, 120, False)]
)
def test_one_pulsar_s_wave_above_its_fitted_noise_is_warned_of(omega, count, warned):
    schedule, source = kp.Schedule(cadence_days=10), kp.Source(omega=omega, h0=3e-7 * omega)
    data = kp.simulate(PULSARS[:1], source, schedule=schedule, toas=True)
    data = [data[0].with_noise([red_process(1e-18, 3).over(Span.of(data).duration, count)])]
    priors = replace(BAND, omega=(omega, omega), red_index=(3, 3), sky=(1.0, 1.0))
    found = kp.search(data, model="earth", priors=priors, red_noise="fit", **QUICK)
    assert found.ln_bayes_factor > 5
    last = 100e9 / (np.ptp(data[0].mjd) * 86_400)
    assert found.verdict.count(f"noise stops at {last:.0f} nHz") == warned
    assert found.verdict.count("noise stops at") == warned


def test_a_correction_with_too_few_samples_is_flagged(monkeypatch):
    monkeypatch.setattr("kalman_pta.inference.correct.BUDGET", 50)
    monkeypatch.setattr("kalman_pta.inference.correct._FIRST_BATCH", 50)
    data = kp.simulate(PULSARS[:3], kp.Source(h0=0), schedule=SPARSE, toas=True, background=2e-14)
    found = kp.search(data, model="earth", priors=BAND, background="hd", **QUICK)
    assert "correction without a source has only" in " ".join(found.flags)
    assert "FLAGGED" in found.verdict


@pytest.mark.system
def test_a_corrected_search_and_its_limits_do_not_depend_on_the_cores():
    data = kp.simulate(PULSARS[:3], kp.Source(h0=0), schedule=SPARSE, toas=True, background=2e-14)
    priors = replace(BAND, h0=(1e-16, 1e-12), red_index=(3, 3), background=(1.5e-14, 3e-14))
    options = {"model": "binary", "red_noise": "fit", "background": "hd", "frequency_bins": 2}
    options |= {"background_harmonics": 5, "single_frequencies": 1}
    one, two = (kp.search(data, priors=priors, cores=cores, **options) for cores in (1, 2))
    assert "hd_reweighting" in one.diagnostics
    for name in ("ln_bayes_factor", "ln_bayes_factor_error", "background", "diagnostics", "flags"):
        assert getattr(one, name) == getattr(two, name), name
    for name in ("posterior", "pulsars", "pulsar_posterior", "spectrum", "limits", "correlations"):
        assert getattr(one, name).equals(getattr(two, name)), name


@pytest.mark.system
def test_result_depends_on_neither_cores_nor_order():
    data = kp.simulate(PULSARS[:3], kp.Source(h0=0), schedule=SPARSE, toas=True, background=2e-14)
    options = {"priors": replace(BAND, red_index=(3, 3)), "red_noise": "fit", "background": "hd"}
    one, two = (kp.search(data[::n], cores=c, **options, **QUICK) for n, c in ((1, 1), (-1, 2)))
    assert (one.ln_bayes_factor, one.background) == (two.ln_bayes_factor, two.background)
    assert one.pulsars.equals(two.pulsars)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("background")
    write_pulsars(PULSARS[::7], folder / "pulsars.csv")
    schedule = ["--cadence-days", "40", "--uneven", "--pulsars", str(folder / "pulsars.csv")]
    noise = ["--background", "2e-14", "--red-amplitude", "3e-14", "--red-index", "1"]
    words = ["simulate", "--toas", "--source", "h0=0", *schedule, *noise]
    assert main([*words, "--out", str(folder / "toas")]) == 0
    return folder


@pytest.mark.system
def test_command_line_fits_and_stores_the_noise_and_the_background(folder, capsys):
    priors = ["omega=2e-8:1e-7", "red_index=0:3", "background_index=13/3:13/3"]
    words = [word for prior in priors for word in ("--prior", prior)]
    words += ["--red-noise", "fit", "--background", "hd", "--frequency-bins", "2"]
    out = folder / "out"
    assert main(["search", str(folder / "toas"), *words, "--out", str(out)]) == 0
    found, said = kp.read_result(out), capsys.readouterr().out
    assert said.strip() == found.verdict
    assert "without correlations" not in said
    assert found.background == json.loads((out / "summary.json").read_text())["background"]
    assert {"ln_bayes_factor_common_error", "ln_bayes_factor_hd_error"} < set(found.background)

    def pulls(table, name, truth, scale=np.log):
        low, middle, high = (scale(table[f"{name}{end}"]) for end in ("lower", "median", "upper"))
        return (middle - scale(truth)) / ((high - low) / 3.3)

    assert abs(pulls(found.background["amplitude"], "", 2e-14)) < 3.5
    assert pulls(found.pulsars, "red_amplitude_", 3e-14).abs().max() < 3.5
    assert pulls(found.pulsars, "red_index_", 1, np.positive).abs().max() < 3.5
    assert found.posterior["background"].nunique() > 1000

    parts = found.tracking[["wave", "wandering", "background"]]
    left = (found.tracking["residual"] - parts.sum(axis=1)) / found.tracking["error"]
    assert left.std() < 1.1 < 3 < (found.tracking["background"] / found.tracking["error"]).std()
    pairs = found.correlations
    scatter = (pairs["correlation"] - pairs["hellings_downs"]) / pairs["correlation_error"]
    assert len(pairs) == 21
    assert 1e-3 < stats.chi2.cdf((scatter**2).sum(), 21) < 1 - 1e-3
    assert (out / "correlations.png").read_bytes().startswith(b"\x89PNG")
    assert "background" in bilby.read_in_result(out / "bilby_result.json").search_parameter_keys


@pytest.mark.system
def test_a_bump_that_passes_for_a_source_beside_a_power_law_goes_into_a_free_spectrum(tmp_path):
    pulsars, schedule = PULSARS[::6], replace(SPARSE, uneven=False)
    quiet = Simulation(pulsars, kp.Source(h0=0), 1, schedule, 0.0)
    bump = named_background("common", BAND, 5, Span.of(quiet.toas()), "free")
    bump = bump.with_parameters(**dict(zip(bump.parameters, [-9, -9, -9, -6.8, -9], strict=True)))
    data = replace(quiet, background=bump).toas()
    options = {"priors": BAND, "background": "common", "background_harmonics": 5, **QUICK}
    assert kp.search(data, **options).ln_bayes_factor > 10
    found = kp.search(data, spectrum="free", **options)
    assert not found.flags
    assert found.ln_bayes_factor < 2.3
    assert found.background["log10_rho_4"]["median"] == pytest.approx(-6.8, abs=0.25)
    kp.write_result(found, tmp_path)
    assert "free at each harmonic" in kp.read_result(tmp_path).verdict
    stored = bilby.read_in_result(tmp_path / "bilby_result.json")
    assert "log10_rho_5" in stored.search_parameter_keys


def test_simulated_files_carry_their_red_noise(folder):
    (series, *_) = kp.read_toas(folder / "toas", red_noise="power-law")
    assert linear_model(series, Span.of([series])).red_columns == 60
    assert linear_model(series.with_red_noise("fit"), Span.of([series])).gaussian.size == 0


@pytest.mark.parametrize(
    "words, message",
    [
        (["--background-harmonics", "5"], "needs --background common or hd"),
        (["--background", "none", "--prior", "background=1e-16:1e-14"], "needs --background"),
        (["--spectrum", "free"], "--spectrum free needs --background common or hd"),
        (["--background", "hd", "--prior", "log10_rho=-9:-5"], "needs --spectrum free"),
        (
            ["--background", "hd", "--spectrum", "free", "--prior", "background_index=0:7"],
            "needs --spectrum power-law",
        ),
        (["--prior", "red_index=1:5"], "needs --red-noise fit"),
        (["--red-noise", "fit", "--prior", "wander=1e-20:1e-18"], "conflict"),
        (["--background", "hd", "--prior", "background=-18:-11"], "logarithms"),
        (["--background", "hd", "--background-harmonics", "0"], "from 1 to 100"),
    ],
)
def test_conflicting_options_get_one_message(words, message, folder, tmp_path, capsys):
    assert main(["search", str(folder / "toas"), *words, "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "count, toas, options, message",
    [
        (2, False, {"background": "common"}, "times of arrival"),
        (2, False, {"red_noise": "fit"}, "times of arrival"),
        (1, True, {"background": "hd"}, "two or more"),
        (2, True, {"background": "HD"}, "none, common, hd"),
        (2, True, {"background_harmonics": 5}, 'needs background="common" or "hd"'),
        (2, True, {"red_noise": "power-law"}, "read_toas"),
        (2, True, {"priors": kp.Priors(background=(1e-15, 1e-14))}, "background needs"),
    ],
)
def test_python_refuses_what_cannot_be_searched(count, toas, options, message):
    with pytest.raises(kp.InputError, match=message):
        kp.search(kp.simulate(PULSARS[:count], schedule=SPARSE, toas=toas), **options)


@pytest.mark.parametrize(
    "words, message",
    [
        (["--background", "2e-15"], "--background needs --toas"),
        (["--toas", "--red-index", "2"], "--red-index needs --red-amplitude"),
        (["--toas", "--background=-14.6"], "logarithm"),
    ],
)
def test_simulate_refuses_noise_that_it_cannot_add(words, message, tmp_path, capsys):
    assert main(["simulate", *words, "--out", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err
