"""Whole fits of the noise: their values, their files, their words, and the searches after them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.special import logsumexp

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.text.config import Origins, validated
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.noise_fitting import array
from kalman_pta.noise_fitting.options import checked_terms
from kalman_pta.physics.noise.delays import dip
from kalman_pta.physics.noise.scaling import DISPERSIVE, SOLAR_WIND
from kalman_pta.physics.red_noise import red_process
from reference import phase_covariance, plain_covariance, power_law_covariance
from samples import PULSARS, exact_likelihood

MONTHLY = kp.Schedule(years=10, cadence_days=30, uneven=True, error_s=2e-7)
TELESCOPES = {"receivers": (800, 1400), "sub_bands": 4, "efac": 1.4, "jitter": 3e-7}
QUICK = {"frequency_bins": 0, "live_points": 400, "cores": 1}
BAND = replace(kp.Priors.for_toas(), omega=(1e-7, 6e-7))


def simulated(pulsars=PULSARS[:1], source=None, **more):
    source, options = source or kp.Source(h0=0), TELESCOPES | more
    return kp.simulate(pulsars, source, schedule=MONTHLY, toas=True, **options)


@pytest.fixture(scope="module", autouse=True)
def fresh_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("cache")
        patch.setattr(array, "cache_folder", lambda: folder)
        yield folder


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    """A folder with an array that has no values, and the fit of it."""
    folder = tmp_path_factory.mktemp("raw")
    write_pulsars(PULSARS[::16], folder / "pulsars.csv")
    words = (
        f"simulate --toas --out {folder}/toas --pulsars {folder}/pulsars.csv --source h0=0 "
        "--cadence-days 30 --uneven --error 2e-7 --receivers 800,1400 --sub-bands 4 --efac 1.4 "
        "--jitter 3e-7 --dm-amplitude 1e-13 --outliers 0.01 --without-values"
    )
    assert main(words.split()) == 0
    before = {path: path.read_bytes() for path in (folder / "toas").iterdir()}
    assert main(["noise", f"{folder}/toas", "--out", f"{folder}/fit", "--cores", "2"]) == 0
    assert before == {path: path.read_bytes() for path in (folder / "toas").iterdir()}
    return folder


def test_a_fit_finds_the_values_and_the_outliers_that_were_simulated(raw):
    fit, data = kp.read_noise_fit(raw / "fit"), kp.read_toas(raw / "toas")
    truths = {"efac": 1.4, "ecorr": np.log10(3e-7), "dm_gp_log10_A": -13, "dm_gp_gamma": 8 / 3}
    for ending, truth in truths.items():
        rows = fit.intervals[fit.intervals["parameter"].str.endswith(ending)]
        sigmas = (rows["upper"] - rows["lower"]) / 3.29
        assert len(rows) >= 3 and (np.abs(rows["median"] - truth) < 3.5 * sigmas).all(), ending
    # The same seed without outliers differs in those TOAs alone, apart from the timing fit.
    clean = simulated(PULSARS[::16], dm_amplitude=1e-13)
    for series, without in zip(data, clean, strict=True):
        moved = np.abs(series.residuals - without.residuals) > 8 * without.errors
        listed = fit.outliers[fit.outliers["pulsar"] == series.name]
        assert listed["residual_s"].sort_values().tolist() == pytest.approx(
            np.sort(series.residuals[moved]), rel=1e-12
        )
    assert len(fit.outliers) > 5 and not fit.flags and not fit.warnings
    page = (raw / "fit" / "report.html").read_text()
    assert page.count("<img") == 6 and "rcvr800_log10_ecorr" in page


def test_a_fit_is_the_same_on_one_core_from_the_cache_and_from_a_damaged_one(
    raw, fresh_cache, monkeypatch
):
    stored, data = kp.read_noise_fit(raw / "fit"), kp.read_toas(raw / "toas")
    next(fresh_cache.glob("noise/*.npz")).write_bytes(b"damaged")
    fresh = kp.fit_noise(data[::-1], cores=1)
    monkeypatch.setattr(array, "fit_pulsar", None)
    for fit in (fresh, kp.fit_noise(data)):
        assert (fit.values, fit.pulsars) == (stored.values, stored.pulsars)
        for table in ("intervals", "samples", "outliers", "tracking"):
            pd.testing.assert_frame_equal(getattr(fit, table), getattr(stored, table))
    with pytest.raises(TypeError, match="not callable"):  # another seed is another fit
        kp.fit_noise(data, seed=2)


def test_a_fit_ignores_the_files_values_and_shows_them(raw):
    name = PULSARS[0].name
    wrong = {f"{name}_rcvr800_efac": 5, f"{name}_dm_gp_log10_A": -12, f"{name}_dm_gp_gamma": 1}
    data = kp.read_toas(raw / "toas", noise=wrong, only=name, dm_units="enterprise")
    fit = kp.fit_noise(data)
    assert fit.values.items() <= kp.read_noise_fit(raw / "fit").values.items()
    assert fit.pulsars[name]["released"] == pytest.approx(
        {key.removeprefix(f"{name}_"): value for key, value in wrong.items()}
    )


def test_a_search_says_that_values_are_missing_and_finds_no_source_once_they_are_fitted(raw):
    options = {"priors": BAND, "red_noise": "fit", **QUICK}
    bare = kp.search(kp.read_toas(raw / "toas"), trust=[p.name for p in PULSARS[::16]], **options)
    first = bare.verdict.splitlines()[0]
    assert "values are missing for J0023+0923" in first and "--fit-noise missing" in first
    fitted = kp.search(kp.read_toas(raw / "toas"), fit_noise="missing", **options)
    assert fitted.ln_bayes_factor < 1 and fitted.noise_doubt is None
    given = kp.search(kp.read_toas(raw / "toas", noise=raw / "fit"), **options)
    assert given.ln_bayes_factor == pytest.approx(fitted.ln_bayes_factor, abs=0.15)
    assert given.pulsars["points"].equals(fitted.pulsars["points"])
    outliers = len(pd.read_csv(raw / "fit" / "outliers.csv"))
    assert bare.pulsars["points"].sum() - given.pulsars["points"].sum() == outliers
    kept = kp.read_toas(raw / "toas", noise=raw / "fit" / "noise.json")
    assert sum(len(each.mjd) for each in kept) == bare.pulsars["points"].sum()


def test_wrong_values_are_in_the_verdict_and_only_all_replaces_them(tmp_path):
    write_toas(kp.simulate(PULSARS[:2], kp.Source(h0=0), toas=True), tmp_path, {"efac": 0.6})
    options = {"priors": replace(BAND, omega=(1e-7, 1e-7), sky=(1.0, 1.0)), **QUICK}
    found = kp.search(kp.read_toas(tmp_path), fit_noise="missing", **options)
    first = found.verdict.splitlines()[0]
    assert "χ² is far from 1 for" in first and first.endswith("Use --fit-noise all.")
    kp.write_result(found, tmp_path / "out")
    assert kp.read_result(tmp_path / "out").verdict == found.verdict
    found = kp.search(kp.read_toas(tmp_path), fit_noise="all", red_noise="power-law", **options)
    assert found.noise_doubt is None
    assert found.pulsars["innovation_rms"].tolist() == pytest.approx([1, 1], abs=0.05)


@pytest.mark.system
def test_a_fit_neither_eats_a_fast_source_nor_flatters_it():
    data = simulated(PULSARS[::10], kp.Source(omega=5.5e-7, h0=2.5e-13))
    options = {"priors": replace(BAND, omega=(5e-7, 6e-7)), **QUICK, "frequency_bins": 1}
    found = kp.search(data, fit_noise="all", single_frequencies=0, **options)
    first, refitted, own = found.diagnostics["ln_bayes_factors"].values()
    assert 10 < first < own < refitted
    assert found.ln_bayes_factor == pytest.approx(own)
    assert found.spectrum["ln_bayes_factor"][0] == pytest.approx(own, abs=0.5)
    true = kp.search(data, **options | QUICK)
    assert refitted == pytest.approx(true.ln_bayes_factor, rel=0.25)
    assert abs(own - true.ln_bayes_factor) < true.ln_bayes_factor - first


@pytest.mark.parametrize("red_noise, top", [("fit", 1e-7), ("wander", 1e-7), ("wander", 2e-5)])
def test_evidences_under_two_sets_of_values_differ_as_dense_ones_do(red_noise, top):
    """The highest band leaves a pulsar on its epochs, and the others compress it."""
    priors = replace(BAND, omega=(5e-8, top), wander=(3e-18, 3e-18))
    priors = replace(priors, red_amplitude=(1e-14, 1e-13), red_index=(3, 3))
    schedule = replace(MONTHLY, cadence_days=30 if top < 1e-6 else 2, uneven=False)
    (plain,) = kp.simulate(PULSARS[:1], kp.Source(h0=0), schedule=schedule, toas=True)
    times, found, expected = 86_400 * (plain.mjd - plain.mjd.min()), [], []
    for factor in (1.0, 1.3):
        series = replace(plain, raw_errors=factor * plain.raw_errors, red_noise=red_noise)
        (solver,) = exact_likelihood([series], priors).pulsars
        assert hasattr(solver, "algebra") == (top < 1e-6)
        found.append(solver.ln_evidence())
        edges = np.geomspace(1e-14, 1e-13, 81)
        reds = (
            [power_law_covariance(times, times, times.max(), a, 3, 30) for a in edges[1::2]]
            if red_noise == "fit"
            else [phase_covariance(times, 3e-18)]
        )
        null = np.linalg.svd(series.design)[0][:, 3:]
        covariances = [null.T @ (plain_covariance(series) + red) @ null for red in reds]
        y = series.residuals @ null
        heights = [-(y @ np.linalg.solve(c, y) + np.linalg.slogdet(c)[1]) / 2 for c in covariances]
        expected.append(logsumexp(heights))
    assert abs(np.diff(expected)) > 3
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.02)


def test_only_a_pulsar_with_shallow_noise_gets_more_harmonics_and_it_is_no_source():
    schedule = kp.Schedule(years=16, cadence_days=21, uneven=True, error_s=2e-7)
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=schedule, toas=True)
    shallow = red_process(2e-13, 0.5).over(86_400 * np.ptp(data[0].mjd), 55).columns(data[0])
    delays = shallow @ np.random.default_rng(0).standard_normal(110)
    data[0] = replace(data[0], residuals=data[0].residuals + delays)
    found = kp.search(data, priors=replace(BAND, omega=(4e-7, 6.28e-7)), red_noise="fit", **QUICK)
    assert (found.pulsars["red_harmonics"] > 30).tolist() == [True, False, False]
    assert found.ln_bayes_factor < 2.3 and found.noise_doubt is None


def a_dip(series):
    return dip(series.mjd, 6e-6, np.median(series.mjd), 90.0) * DISPERSIVE.factors(series)


NO_PROCESS = {"red_noise": None, "dm_gp": None, "chrom_gp": None}


@pytest.mark.parametrize(
    "delays, words",
    [
        (a_dip, "a dip near MJD"),
        (lambda s: 3e-6 * (s.mjd > np.median(s.mjd)), "a step near MJD"),
        (
            lambda s: 4e-6 * (s.mjd > np.median(s.mjd)) * (s.radio_mhz > 1e3),
            "one backend, rcvr1400",
        ),
        (lambda s: 15 * SOLAR_WIND.factors(s), "the solar wind"),
    ],
    ids=["dip", "step", "backend", "wind"],
)
def test_what_is_left_over_is_named_and_the_suggested_term_takes_it(delays, words):
    (series,) = simulated(jitter=0.0)
    series = replace(series, residuals=series.residuals + delays(series))
    fit = kp.fit_noise([series], noise_terms=NO_PROCESS)
    (warning,) = [each for each in fit.warnings if "not white" in each]
    assert words in warning
    if suggested := [word.strip().partition("=") for word in warning.split("--term")[1:]]:
        terms = {name: text or "fit" for name, _, text in suggested}
        assert not kp.fit_noise([series], noise_terms=NO_PROCESS | terms).warnings


def test_at_one_radio_frequency_red_noise_stands_for_dispersion_too():
    data = kp.simulate(
        PULSARS[:1], kp.Source(h0=0), schedule=MONTHLY, toas=True, dm_amplitude=1e-13
    )
    fit = kp.fit_noise(data)
    assert list(fit.pulsars[data[0].name]["harmonics"]) == ["red_noise"]
    assert "cannot be told from red noise" in fit.verdict


def test_a_chain_that_has_not_converged_is_flagged(raw, monkeypatch, capsys):
    monkeypatch.setattr("kalman_pta.noise_fitting.chain.gibbs_step", lambda *_: None)
    monkeypatch.setattr("kalman_pta.noise_fitting.chain._STUCK", 0)
    monkeypatch.setattr("kalman_pta.noise_fitting.pulsar._MOST_SWEEPS", 300)
    words = f"noise {raw}/toas --only J0023+0923 --seed 9 --out {raw}/stuck"
    assert main(words.split()) == 3
    assert "flag: J0023+0923: its chain has not converged" in capsys.readouterr().out
    assert json.loads((raw / "stuck" / "summary.json").read_text())["flags"]
    (series,) = kp.read_toas(raw / "toas", noise=raw / "stuck", only="J0023+0923")
    assert "has not converged" in series.notes[0]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("noise {0}/toas --out {0}/fit", "holds summary.json already"),
        ("noise {0}/toas --out {0}/toas/fit", "inside the data's folder"),
        ("noise {0}/toas --out {0}/new --term efak", "efak, which is no term or key"),
        ("noise {0}/toas --out {0}/new --term efac=2:1", "a range from low to high"),
        ("noise {0}/toas --out {0}/new --term efac=1,5", "Give a number"),
        ("noise {0}/toas --out {0}/new --term efac=1000", "efac"),
        ("noise {0}/toas --out {0}/new --term dm_gp=3", "cannot set dm_gp so"),
        ("noise {0}/toas --out {0}/new --term group_noise_GMRT", "touches none of"),
        ("noise {0}/toas --out {0}/new --term dm_gp_gamma=-3", "below 0"),
        ("noise {0}/toas --out {0}/new --term dm_gp_gamma=none", "only as a whole"),
        ("search {0}/toas --out {0}/fit --force", "another kind of result"),
        ("search {0}/toas --out {0}/new --term dm_gp", "--term needs --fit-noise missing or all"),
        ("search {0}/pulsars.csv --out {0}/new --fit-noise all", "does not apply to frequencies"),
        ("simulate --toas --out {0}/new --jitter 1e-7", "needs --sub-bands above 1"),
    ],
)
def test_bad_input_is_refused_by_name(raw, capsys, words, cause):
    assert main(words.format(raw).split()) == 1
    assert cause in capsys.readouterr().err
    assert not (raw / "new").exists()


def test_a_term_for_a_pulsar_that_is_not_fitted_is_named(raw):
    fit = kp.fit_noise(kp.read_toas(raw / "toas"), noise_terms={"J1713+0747_dmexp_1": "fit"})
    assert fit.warnings[0].endswith("is fitted: J1713+0747_dmexp_1")


def test_a_pulsars_own_terms_win_and_none_takes_only_what_it_names(raw):
    terms = {"dm_gp_components": 20, "J0023+0923_dm_gp": None, "log10_tnequad": None}
    fit = kp.fit_noise(kp.read_toas(raw / "toas")[:2], noise_terms=terms)
    assert [each["harmonics"].get("dm_gp") for each in fit.pulsars.values()] == [None, 20]
    assert "J0023+0923_rcvr800_log10_t2equad" in fit.values


def test_a_range_in_a_config_is_not_a_number_in_base_60(tmp_path):
    (path := tmp_path / "c.yaml").write_text(
        "timing:\n  noise_terms:\n    efac: 1:3\n    a: [010, 12]"
    )
    config = validated(yaml.safe_load(path.read_text()), Origins([path], {}))
    assert checked_terms(config["timing"]["noise_terms"]) == {"efac": [1, 3], "a": [10, 12]}


def test_a_fit_after_another_keeps_its_outliers(raw, tmp_path):
    kp.write_noise_fit(kp.fit_noise(kp.read_toas(raw / "toas", noise=raw / "fit")), tmp_path)
    first, second = (kp.read_toas(raw / "toas", noise=each) for each in (raw / "fit", tmp_path))
    assert all(np.array_equal(a.mjd, b.mjd) for a, b in zip(first, second, strict=True))


def test_a_fit_of_cut_data_holds_only_under_that_cut(raw, tmp_path):
    cut = {"only": "J0023+0923", "to_mjd": 57_500}
    kp.write_noise_fit(kp.fit_noise(kp.read_toas(raw / "toas", **cut)), tmp_path)
    (same,) = kp.read_toas(raw / "toas", noise=tmp_path, **cut)
    (whole,) = kp.read_toas(raw / "toas", noise=tmp_path, only="J0023+0923")
    assert not same.notes and "was fitted only from MJD" in whole.notes[0]


def test_outliers_that_a_spreadsheet_saved_take_out_the_same_toas(raw, tmp_path):
    (tmp_path / "noise.json").write_bytes((raw / "fit" / "noise.json").read_bytes())
    table = pd.read_csv(raw / "fit" / "outliers.csv").round({"mjd": 5, "radio_mhz": 0})
    table.to_csv(tmp_path / "outliers.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    clean, saved = (kp.read_toas(raw / "toas", noise=each) for each in (raw / "fit", tmp_path))
    assert all(np.array_equal(a.residuals, b.residuals) for a, b in zip(clean, saved, strict=True))
