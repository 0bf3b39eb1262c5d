"""A referee's tests of a candidate."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import kalman_pta as kp
from kalman_pta.analysis.significance import with_trials
from kalman_pta.cli.main import main
from kalman_pta.inference.fit import rough_sample
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.numerics.progress import silent
from kalman_pta.numerics.ranks import p_value
from kalman_pta.vetting import findings
from kalman_pta.vetting.case import Case
from kalman_pta.vetting.dropout import dropout_table
from kalman_pta.vetting.parts import _sites, growth_row, split_rows
from kalman_pta.vetting.prediction import with_predictions
from kalman_pta.vetting.scrambles import position_rows, scramble_rows
from kalman_pta.vetting.tasks import TABLES, task_names
from reference import DenseArray, chirps, midpoints, polarisations, power_law_covariance
from samples import PULSARS, prior_draws

SPARSE = kp.Schedule(years=10, cadence_days=150, error_s=1e-7)
SOURCE, HARMONICS = kp.Source(omega=1e-7, h0=2.5e-14), 4
PRIORS = kp.Priors(omega=(8e-8, 1.2e-7), h0=(2e-15, 6e-14))
MARGINAL = kp.Priors(omega=(9e-8, 1.1e-7), h0=(4e-15, 3e-14), background=(1e-15, 3e-14))
QUICK = {"frequency_bins": 0, "live_points": 400, "cores": 1}


def simulated(pulsars, source, schedule=SPARSE, **more):
    data = kp.simulate(pulsars, source, schedule=schedule, sigma=0, toas=True, **more)
    return [each.without_red_noise() for each in data]


def case_of(data, priors=PRIORS, **options):
    return Case(data, kp.search(data, priors=priors, **QUICK, **options, _rivals=False))


def dense_dropout(data, priors, waves_of):
    """ln of each dropout factor and of each B without a pulsar, by plain Monte Carlo.

    `waves_of` a pulsar are indexed [draw of its own unknowns, source, time].
    """
    span, levels = DenseArray(data).span, np.exp(midpoints(*np.log(priors.background), 12))
    silent_ones, loud = [], []
    for series in data:
        dense = DenseArray([series])
        (times,), waves = dense.times, waves_of(series, *dense.times) @ dense.keep
        shape = dense.project(power_law_covariance(times, times, span, 1, 13 / 3, HARMONICS))
        silent_ones.append([[dense.ln_likelihood(level**2 * shape)] for level in levels])
        heights = [[dense.ln_likelihood(x**2 * shape, each) for x in levels] for each in waves]
        loud.append(logsumexp(heights, axis=0, b=1 / len(waves)))
    silent_ones, loud = np.array(silent_ones), np.array(loud)
    others = loud.sum(axis=0) - loud
    dropout = logsumexp(loud.sum(axis=0)) - logsumexp(others + silent_ones, axis=(1, 2))
    none = logsumexp(silent_ones.sum(axis=0) - silent_ones, axis=(1, 2))
    return dropout, logsumexp(others, axis=(1, 2), b=1 / loud.shape[2]) - none


def dropout_check(priors, model, waves_of):
    source = replace(SOURCE, h0=1.1e-14, chirp_mass=2e9)
    data = simulated(PULSARS[::24], source, background=5e-15)
    data += simulated(PULSARS[6::12], source, replace(SPARSE, error_s=3e-7))
    data.sort(key=lambda series: series.name)
    case = case_of(data, priors, model=model, background="common", background_harmonics=HARMONICS)
    dropout, without = dense_dropout(data, priors, waves_of)
    assert np.ptp(dropout) > 3

    def checked():
        found = dropout_table(case, silent)
        assert found["ln_dropout_factor"].to_numpy() == pytest.approx(dropout, abs=0.25)
        assert found["ln_bayes_factor"].to_numpy() == pytest.approx(without, abs=0.25)
        return found

    return checked


@pytest.mark.system
def test_dropout_factors_and_ln_b_without_each_pulsar_equal_dense_algebra(monkeypatch):
    sources = prior_draws(MARGINAL, 500_000, np.random.default_rng(0))

    def earth_terms(series, times):
        plus, cross = polarisations(sources, series.direction)
        phases = np.outer(times, sources[:, 0]) - sources[:, 4]
        return ((plus * np.sin(phases) + cross * np.cos(phases)) / sources[:, 0]).T[None]

    checked = dropout_check(MARGINAL, "earth", earth_terms)
    assert not checked()["searched_again"].any()
    monkeypatch.setattr("kalman_pta.vetting.dropout._FEWEST", (np.inf, np.inf))
    assert checked()["searched_again"].all()


@pytest.mark.system
def test_so_do_those_of_a_binary_in_a_known_direction():
    priors, rng = replace(MARGINAL, sky=(1.0, 1.0), chirp_mass=(1e9, 3e9)), np.random.default_rng(0)
    masses = np.exp(rng.uniform(*np.log(priors.chirp_mass), count := 30_000))
    sources = np.column_stack([prior_draws(priors, count, rng), masses])
    sources[:, 1:3] = priors.sky

    def both_terms(series, times):
        kpc = np.abs(rng.normal(series.distance.kpc, series.distance.error_kpc, (8, count)))
        phases = 2 * np.pi * (np.arange(8)[:, None] + rng.random(count)) / 8
        pairs = zip(kpc, phases, strict=True)
        return np.array([chirps(sources, series.direction, times, *own) for own in pairs])

    assert not dropout_check(priors, "binary", both_terms)()["searched_again"].any()


@cache
def loud_case():
    data = simulated(PULSARS[::5], SOURCE, receivers=(800, 1400), sub_bands=2)
    return case_of(data)


def test_a_part_s_amplitude_is_a_dense_least_squares_fit_and_its_ln_b_a_search_of_it():
    case = loud_case()
    row = growth_row(case, 2, 5).iloc[0]
    part = kp.select(case.data, to_mjd=row["to_mjd"])
    assert row["to_mjd"] == pytest.approx(case.span.first_mjd + 2 / 3 * 3600)
    direct = kp.search(part, priors=PRIORS, **QUICK, _rivals=False)
    assert row["ln_bayes_factor"] == pytest.approx(direct.ln_bayes_factor, abs=0.15)

    tracks = dict(list(case.search.tracking.groupby("pulsar")))
    waves = [tracks[x.name].groupby("mjd")["wave"].mean()[x.mjd] for x in part]
    dense = DenseArray([replace(each, noise=()) for each in part])
    wave = np.concatenate(waves) @ dense.keep
    weighted = np.linalg.solve(dense.fixed, wave)
    assert row["snr"] == pytest.approx(np.sqrt(weighted @ wave))
    assert row["amplitude"] == pytest.approx(weighted @ dense.residuals / (weighted @ wave))
    assert row["gain"] == pytest.approx(weighted @ wave / 2, rel=1e-4)


def test_beside_a_fitted_background_a_wave_s_expected_gain_equals_dense_algebra():
    data = simulated(PULSARS[::12], SOURCE, background=3e-15)
    case = case_of(data, MARGINAL, background="common", background_harmonics=HARMONICS)
    row = growth_row(case, 1, 5).iloc[0]
    dense = DenseArray([replace(x, noise=()) for x in kp.select(data, to_mjd=row["to_mjd"])])
    tracks = dict(list(case.search.tracking.groupby("pulsar")))
    waves = [tracks[x.name].set_index("mjd")["wave"][x.mjd] for x in dense.data]
    wave, dense.span = np.concatenate(waves) @ dense.keep, DenseArray(data).span
    levels, heights = np.exp(midpoints(*np.log(MARGINAL.background), 60)), []
    for _ in range(3):
        heights.append(
            logsumexp([dense.ln_likelihood(dense.red(x, 13 / 3, HARMONICS)) for x in levels])
        )
        dense.residuals = dense.residuals - wave
    assert row["gain"] == pytest.approx(heights[1] - (heights[0] + heights[2]) / 2, abs=0.1)
    assert row["gain"] < 0.8 * row["snr"] ** 2 / 2


def changed(data, factor):
    """With the source's own wave scaled by `factor` of each series."""
    quiet = simulated(PULSARS[::5], kp.Source(h0=0), receivers=(800, 1400), sub_bands=2)
    return [
        replace(x, residuals=none.residuals + factor(x) * (x.residuals - none.residuals))
        for x, none in zip(data, quiet, strict=True)
    ]


def test_a_chromatic_wave_is_suspect_and_a_source_is_not():
    chromatic = case_of(changed(loud_case().data, lambda x: (1000 / x.radio_mhz) ** 2))
    real, false = (split_rows(case, "band") for case in (loud_case(), chromatic))
    assert real["toas"].sum() == sum(len(each.mjd) for each in chromatic.data)
    assert findings.of_split(real, "band").outcome == "passed"
    assert findings.of_split(false, "band").outcome == "suspect"
    assert false["amplitude"][0] / false["amplitude"][1] == pytest.approx((14 / 8) ** 2, rel=0.35)


def test_a_wave_that_stops_is_suspect_and_a_source_is_not():
    middle = loud_case().span.first_mjd + 1800
    stopped = case_of(changed(loud_case().data, lambda x: 2.0 * (x.mjd < middle)))
    for case, outcome in ((loud_case(), "passed"), (stopped, "suspect")):
        rows = pd.concat([growth_row(case, step, 3) for step in range(3)], ignore_index=True)
        assert findings.of_growth(with_predictions(rows, rows.iloc[-1])).outcome == outcome


@pytest.mark.parametrize("model, background", [("earth", "none"), ("binary", "common")])
def test_a_scramble_equals_a_search_of_pulsars_that_are_really_there(model, background):
    data = simulated(PULSARS[::10], replace(SOURCE, h0=1.5e-14))
    priors, rng = replace(PRIORS, sky=(1.0, 1.0)), np.random.default_rng(0)
    case = case_of(data, priors, model=model, background=background)
    places = np.array([each.direction for each in PULSARS[3::10]])
    moved = [replace(x, direction=place) for x, place in zip(data, places, strict=True)]
    expected = case.fitted(case.problem_of(moved), "moved").ln_bayes_factor
    assert abs(expected - case.search.ln_bayes_factor) > 1
    found = rough_sample(case.problem.scrambled(places), rng).ln_mean
    assert found == pytest.approx(expected, abs=0.3)


def test_a_coherent_wave_beats_its_scrambles_and_its_random_positions():
    data = simulated(PULSARS[::3], replace(SOURCE, h0=4e-14))
    anywhere, galaxy = case_of(data), case_of(data, replace(PRIORS, sky=(1.0, 1.0)))
    for case, rows in ((anywhere, scramble_rows), (galaxy, position_rows)):
        found = rows(case, range(6), silent)["ln_bayes_factor"]
        assert found[0] == pytest.approx(case.search.ln_bayes_factor, abs=0.2)
        assert found[0] > found[1:].max()
        assert rows(replace(case, cores=2), [4, 2], silent)["ln_bayes_factor"][1] == found[2]


@pytest.mark.system
@pytest.mark.parametrize("seconds", [0, 1.5e-7], ids=["noise", "an incoherent line"])
def test_with_no_coherent_wave_the_scrambles_p_values_are_uniform(seconds):
    rng, like, found = np.random.default_rng(0), loud_case().search, []
    for seed in range(60):
        places = zip(
            rng.uniform(0, 360, 5), np.degrees(np.arcsin(rng.uniform(-1, 1, 5))), strict=True
        )
        pulsars = [
            replace(x, ra_deg=a, dec_deg=d) for x, (a, d) in zip(PULSARS, places, strict=False)
        ]
        data = simulated(pulsars, kp.Source(h0=0), seed=seed)
        for n, series in enumerate(list(data)):
            wobble = kp.Artefact("one_pulsar", 16, seconds * rng.rayleigh(), series.name)
            data = kp.inject(data, wobble, seed=5 * seed + n)
        case = Case(data, replace(like, settings=like.settings | {"seed": seed}))
        heights = scramble_rows(case, range(4), silent)["ln_bayes_factor"].to_numpy()
        found.append(p_value(heights[0], heights[1:]))
    counts = [found.count(each) for each in (0.25, 0.5, 0.75, 1.0)]
    assert sum(counts) == 60
    assert stats.chisquare(counts).pvalue > 0.01


def test_a_table_of_galaxies_pays_for_its_trials():
    heights = {0: [2.0, 0, 1, 0], 2: [-1.0, 3, -2, -3]}
    positions = {n: pd.DataFrame({"ln_bayes_factor": each}) for n, each in heights.items()}
    found = with_trials(pd.DataFrame({"number": [0, 1, 2]}), positions)
    assert found["p_value"].tolist() == pytest.approx([1 / 4, np.nan, 2 / 4], nan_ok=True)
    assert found["p_value_in_table"].tolist() == pytest.approx([2 / 4, np.nan, 1], nan_ok=True)


def test_a_nan_is_never_significant():
    assert p_value(np.nan, np.zeros(99)) == 1
    assert p_value(1.0, np.array([0, 0, np.nan])) == 0.5


def test_backends_name_the_telescopes_where_the_files_do_not():
    names = ["NRT.NUPPI.1484", "NRT.BON.1400", "430_ASP", "L-wide_PUPPI", "Rcvr_800_GASP"]
    names += ["GM_GWB_500_100_b1_pre36", "1.5GHz_YUPPI", "UWL_sbA", "EFF.P217.1380"]
    series = loud_case().data[0].take(np.arange(len(names)))
    series = replace(series, backends=np.array(names), telescopes=np.array([""] * 8 + ["eff"]))
    expected = ["NRT", "NRT", "Arecibo", "Arecibo", "GBT", "GMRT", "VLA", "", "eff"]
    assert _sites(series).tolist() == expected


def test_batches_hold_every_scramble_once():
    assert task_names(4, 2)[-3:] == ["scrambles-0-1", "scrambles-2-3", "scrambles-4-4"]
    assert not any("scrambles" in name for name in task_names(0, 2))


def test_the_command_vets_a_wobble_and_its_folder_opens_again(tmp_path, capsys):
    data = simulated(PULSARS[::12], kp.Source(h0=0))
    data[1] = replace(data[1], name="<b>=1")
    write_toas(kp.inject(data, kp.Artefact("one_pulsar", 16, 4e-7, "<b>=1")), tmp_path / "toas")
    out = tmp_path / "out"
    words = ["vet", str(tmp_path / "toas"), "--band", "13:19", "--prior", "wander=1e-22:1e-22"]
    words += ["--live-points", "400", "--out", str(out)]
    assert main([*words, "--scrambles", "2"]) == 0
    said, found = capsys.readouterr().out, kp.read_vetting(out)
    assert said == found.verdict + "\n"
    summary = json.loads((out / "summary.json").read_text())
    outcomes = {name: test["outcome"] for name, test in summary["tests"].items()}
    assert outcomes["dropout"] == outcomes["leave_one_out"] == "suspect"
    assert outcomes["telescopes"] == outcomes["bands"] == "undecided"
    assert found.leave_one_out.set_index("pulsar")["ln_bayes_factor"].idxmin() == "<b>=1"
    page = (out / "report.html").read_text()
    assert page.count("<img") == len(TABLES)
    assert "&lt;b&gt;=1" in page
    assert "<b>" not in page

    assert main(words) == 1
    assert "pass --force" in capsys.readouterr().err
    assert main(["search", *words[1:], "--force"]) == 1
    assert "another kind of result" in capsys.readouterr().err
    with pytest.raises(kp.InputError, match="not the summary of a search"):
        kp.read_result(out)
    (out / "search" / "mine.txt").write_text("kept")
    kp.write_vetting(replace(found, scrambles=found.scrambles[:0]), out, force=True)
    assert kp.read_vetting(out).p_value is None
    assert (out / "search" / "mine.txt").read_text() == "kept"


def test_what_cannot_be_vetted_is_refused_before_any_search():
    toas = simulated(PULSARS[:2], SOURCE)
    for data, options, cause in (
        (toas[:1], {}, "two or more pulsars"),
        (kp.simulate(PULSARS[:2], schedule=SPARSE), {}, "TOAs"),
        (toas, {"scrambles": -1}, "scrambles is -1"),
    ):
        with pytest.raises(kp.InputError, match=cause):
            kp.vet(data, **options)
