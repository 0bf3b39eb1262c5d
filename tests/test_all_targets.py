"""Every other target, end to end at a small size."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from astropy.table import Table

import kalman_pta as kp
from interface import RECORDS, assert_outputs_kept, outputs
from kalman_pta.io.text.tables import read_csv
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.vetting.tasks import TABLES
from par_tim_files import TEMPO2, clock, offline, tim, toa, toas, write
from samples import PULSARS, ROOT, SHORT, SMALL_CONFIG, snakemake

pytestmark = pytest.mark.system


def test_paper_and_calibration_targets_and_the_report(tmp_path):
    targets = [
        target
        for name in ("paper", "calibration")
        for target in yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())["targets"]
    ]
    (tmp_path / "real.csv").write_text("mjd,residual_s,error_s\n55000,1e-6,1e-7\n56000,0,1e-7\n")
    sizes = {"calibration_injections": 4, "null_realisations": 2, "batch_size": 12}
    config = (
        SMALL_CONFIG | sizes | {"targets": [*targets, "follow_up"], "real_residuals": "real.csv"}
    )
    snakemake(tmp_path, "--cores", 2, config=config)
    tables = tmp_path / "results/small/tables"
    for record in RECORDS:
        for name, columns in yaml.safe_load(record.read_text())["workflow_tables"].items():
            assert set(columns) <= set(pd.read_csv(tables / name)), name
    assert_outputs_kept("paper", outputs(tables.parent))
    ours = pd.read_csv(tables / "reproduction.csv", index_col="quantity")["ours"]
    assert ours.notna().all()
    assert ours[
        ["ln_bayes_factor_h0_power", "ln_bayes_factor_error_power"]
    ].tolist() == pytest.approx([2, -2], abs=0.15)
    assert set(pd.read_csv(tables / "residuals.csv")["kind"]) == {"real", "synthetic"}
    assert len(kp.read_result(tables.with_name("follow_up") / "realisations/0").pulsars) == 12
    peaks = pd.read_csv(tables / "likelihood.csv").query("ln_likelihood == 0 and model == 'pulsar'")
    assert peaks["x"].to_numpy() == pytest.approx(peaks["x_true"].to_numpy(), abs=0.05)

    snakemake(tmp_path, "--report", "report.html", config=config)
    assert "Occam factor" in (tmp_path / "report.html").read_text()


def test_timing_workflow_equals_a_direct_search(tmp_path):
    write_toas(
        kp.simulate(PULSARS[::8], kp.Source(h0=0), schedule=SHORT, toas=True), tmp_path / "toas"
    )
    priors = {"omega": [1e-7, 1e-6], "h0": [1e-15, 1e-12], "wander": [1e-20, 1e-18]}
    timing = {"folder": "toas", "inject": True, "priors": priors}
    bins = {"frequency_bins": 1, "single_frequencies": 1}
    config = {"name": "t", "source": {"h0": 5e-14}, "timing": timing | bins}
    assert (
        snakemake(tmp_path, "--cores", 2, config=config).stdout.count("rule timing_reduction") == 6
    )
    data = kp.inject(kp.read_toas(tmp_path / "toas"), kp.Source(h0=5e-14))
    expected = kp.search(data, priors=kp.Priors(**priors), **bins)
    found = kp.read_result(tmp_path / "results/t/search")
    assert found.ln_bayes_factor == expected.ln_bayes_factor > 10
    assert found.spectrum.equals(expected.spectrum)
    assert found.limits.equals(expected.limits)
    assert len(list(tmp_path.glob("results/t/search/*.png"))) == 5
    assert (tmp_path / "results/t/search/report.html").read_text().count("<img") == 5
    assert_outputs_kept("timing", outputs(tmp_path / "results/t"))


def test_a_release_is_searched_again_when_a_clock_file_changes(tmp_path):
    files, rng = {}, np.random.default_rng(0)
    for hour in (1, 9):
        par = TEMPO2.replace("01:00", f"0{hour}:00").replace("J01", f"J0{hour}")
        lines = [*toas(1e-6 * rng.standard_normal(20)), toa(55_001, site="pks", error=1e4)]
        files |= {f"{hour}.par": par, f"{hour}.tim": tim(*lines)}
    write(tmp_path / "release", files)
    write(tmp_path / "clocks", {"pks2gps.clk": clock((50_000, 0), (60_000, 0))})
    timing = {"folder": ["release"], "clock_dir": [str(offline(tmp_path)), "clocks"]}
    config = {"name": "t", "timing": timing | {"frequency_bins": 0, "model": "earth"}}

    def run(*words):
        return snakemake(
            tmp_path, "--cores", 2, "results/t/search/summary.json", *words, config=config
        ).stdout

    run()
    reading = kp.read_result(tmp_path / "results/t/search").settings["reading"]
    assert reading["clock file clocks/pks2gps.clk"] == ["J0100+1000", "J0900+1000"]
    assert "Nothing to be done" in run("--dry-run")
    write(tmp_path / "clocks", {"pks2gps.clk": clock((50_000, 0), (60_000, 1e-6))})
    assert "rule timing_data" in run("--dry-run")


def test_background_workflows_equal_direct_searches(tmp_path):
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=SHORT, toas=True, background=1e-13)
    write_toas(data, tmp_path / "toas")
    priors = {"omega": [5e-8, 2e-7], "red_index": [3, 3]}
    search = {"background": "hd", "background_harmonics": 5, "frequency_bins": 0, "model": "earth"}
    config = SMALL_CONFIG | {
        "targets": ["calibration_background"],
        "timing": {"folder": "toas", "red_noise": "fit", "priors": priors, **search},
        "pulsar_count": 3,
        "background_realisations": 2,
        "background_amplitude": 1e-13,
        "batch_size": 1,
    }
    targets = "all", "results/small/search/correlations.png"
    assert (
        "Flagged analyses: 0" in snakemake(tmp_path, *targets, "--cores", 2, config=config).stdout
    )
    expected = kp.search(
        kp.read_toas(tmp_path / "toas", red_noise="fit"),
        priors=replace(kp.Priors.for_toas(), **priors),
        live_points=400,
        **search,
    )
    found = kp.read_result(tmp_path / "results/small/search")
    assert (found.ln_bayes_factor, found.background) == (
        expected.ln_bayes_factor,
        expected.background,
    )
    assert (tmp_path / "results/small/search/correlations.png").exists()
    arrays = pd.read_csv(tmp_path / "results/small/tables/analyses/background.csv")
    summary = pd.read_csv(tmp_path / "results/small/tables/calibration_background.csv").iloc[0]
    held = (arrays["background_lower"] < 1e-13) & (arrays["background_upper"] > 1e-13)
    assert (summary["arrays"], summary["held"]) == (2, held.sum())
    assert_outputs_kept("background", outputs(tmp_path / "results/small"))


def test_the_background_s_own_workflows_equal_a_direct_fit(tmp_path):
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=SHORT, toas=True, background=1e-13)
    write_toas(data, tmp_path / "toas")
    model, priors = {"spectrum": "free", "background_harmonics": 2}, {"red_index": [3, 3]}
    config = SMALL_CONFIG | {
        "targets": ["background_fit", "calibration_spectrum"],
        "timing": {"folder": "toas", "background_fit": model | {"priors": priors}},
        "pulsar_count": 3,
        "spectrum_realisations": 2,
    }
    snakemake(tmp_path, "--cores", 2, config=config)
    results = tmp_path / "results/small"
    expected = kp.fit_background(
        kp.read_toas(tmp_path / "toas"),
        priors=replace(kp.Priors.for_background(), **priors),
        **model,
    )
    assert kp.read_background_fit(results / "background_fit").posterior.equals(expected.posterior)
    assert np.load(results / "background_fit/ceffyl/density.npy").shape[:2] == (1, 2)
    curves = read_csv(results / "tables/calibration_spectrum.csv")
    names = ["background", "background_index", "log10_rho_1", "log10_rho_2"]
    assert curves["parameter"].unique().tolist() == names
    assert (results / "figures/calibration_spectrum.png").exists()


def test_workflows_of_several_sources_equal_a_direct_search(tmp_path):
    write_toas(kp.simulate(PULSARS[::6], [], schedule=SHORT, toas=True), tmp_path / "toas")
    one, other = {"h0": 1e-13}, {"omega": 2e-7, "alpha": 4, "h0": 5e-14}
    priors = {"omega": [1e-7, 1e-6], "h0": [1e-15, 2e-13], "background": [1e-15, 3e-15]}
    priors |= {"red_amplitude": [1e-17, 1e-15], "red_index": [3, 3]}
    search = {"red_noise": "fit", "background": "common", "background_harmonics": 3}
    search |= {"sources": 2, "frequency_bins": 0}
    config = SMALL_CONFIG | {
        "targets": ["timing", "calibration_sources"],
        "timing": search | {"folder": "toas", "inject": True, "priors": priors},
        "source": one,
        "other_sources": [other],
        "pulsar_count": 6,
        "source_realisations": 4,
    }
    snakemake(tmp_path, "--cores", 2, config=config)
    results = tmp_path / "results/small"
    data = kp.inject(kp.read_toas(tmp_path / "toas"), [kp.Source(**one), kp.Source(**other)])
    expected = kp.search(data, priors=replace(kp.Priors.for_toas(), **priors), **search)
    found = kp.read_result(results / "search")
    assert found.source_counts == expected.source_counts
    assert found.posteriors[1].equals(expected.posteriors[1])
    assert read_csv(results / "tables/analyses/sources-arrays.csv")["injected"].tolist() == [
        0,
        1,
        2,
        3,
    ]
    assert (results / "figures/calibration_sources.png").exists()


def test_planning_workflows_equal_direct_forecasts(tmp_path):
    write_toas(kp.simulate(PULSARS[::12], [], schedule=SHORT, toas=True), tmp_path / "toas")
    rows = (ROOT / "config/pulsars.csv").read_text().splitlines()
    (tmp_path / "few.csv").write_text("\n".join(rows[:5]))
    (tmp_path / "more.csv").write_text("\n".join(rows[:9]))
    (tmp_path / "new.csv").write_text(
        f"{rows[0]},error_s,cadence_days,span_years\n{rows[2]},1e-7,14,1"
    )
    config = SMALL_CONFIG | {
        "targets": ["forecast", "arrays"],
        "timing": {"folder": "toas", "forecast": {"pulsar_table": "new.csv", "years": 2}},
        "arrays": ["few.csv", "more.csv"],
        "best_pulsars": 2,
    }
    snakemake(tmp_path, "--cores", 2, config=config)
    results, planned = tmp_path / "results/small", kp.read_pulsars(tmp_path / "new.csv")
    expected = kp.forecast(kp.read_toas(tmp_path / "toas"), pulsars=planned, years=2)
    assert kp.read_forecast(results / "forecast").sensitivity.equals(expected.sensitivity)
    whole = read_csv(results / "tables/arrays_pulsars.csv").groupby("array").last()
    assert whole["pulsars"].tolist() == [4, 8]
    assert whole["snr_source_1"].is_monotonic_increasing
    assert (results / "figures/arrays.png").exists()

    config["timing"]["folder"] = None
    snakemake(tmp_path, "forecast", "--cores", 2, config=config)
    assert kp.read_forecast(results / "forecast").chosen == [planned[0].name]


def test_binary_workflows_equal_direct_searches(tmp_path):
    source, schedule = {"omega": 1e-7, "h0": 3e-14, "chirp_mass": 2e9}, kp.Schedule(8, 60)
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=schedule, toas=True)
    write_toas(data, tmp_path / "toas")
    (tmp_path / "kpc.csv").write_text(f"name,dist,error,kind\n{data[0].name},2.0,0.1,PX\n")
    priors = {"omega": [1e-7, 1e-7], "h0": [1e-15, 4e-14], "red_index": [3, 3]}
    priors |= {"red_amplitude": [1e-16, 1e-13], "background": [1e-15, 1e-15]}
    search = {"standard": True, "background": "common", "frequency_bins": 0}
    files = {"folder": "toas", "distances": "kpc.csv", "inject": True}
    config = SMALL_CONFIG | {
        "targets": ["calibration_binary", "posterior"],
        "timing": {"priors": priors, **search, **files},
        "model": "binary",
        "source": source,
        "schedule": {"years": 8, "cadence_days": 60},
        "priors": {"omega": [8e-8, 1.3e-7], "h0": [1e-15, 1e-13]},
        "pulsar_count": 3,
        "realisations": 2,
        "binary_injections": 2,
    }
    snakemake(tmp_path, "all", "results/small/search/summary.json", "--cores", 2, config=config)
    distances = kp.read_distances(tmp_path / "kpc.csv")
    expected = kp.search(
        kp.inject(kp.read_toas(tmp_path / "toas"), kp.Source(**source), distances=distances),
        priors=replace(kp.Priors.for_toas(), **priors),
        distances=distances,
        live_points=400,
        **search,
    )
    results = tmp_path / "results" / "small"
    found = kp.read_result(results / "search")
    assert found.ln_bayes_factor == expected.ln_bayes_factor
    assert found.pulsars["distance_prior"][0] == "parallax"
    assert "chirp_mass" in pd.read_csv(results / "tables/posterior.csv")
    binary, steady = (
        pd.read_csv(results / f"tables/analyses/binaries-{model}.csv")
        for model in ("binary", "earth")
    )
    assert binary["chirp_mass"].equals(steady["chirp_mass"])
    assert binary["chirp_mass_rank"].between(0, 1).sum() == 2
    assert (results / "figures/calibration_binary.png").exists()
    assert_outputs_kept("binary", outputs(results))


def test_a_real_array_gets_a_p_value_a_sensitivity_sky_maps_and_candidates(tmp_path):
    source, schedule = kp.Source(omega=1e-7, h0=1.2e-14), kp.Schedule(8, 60)
    write_toas(kp.simulate(PULSARS[::12], source, schedule=schedule, toas=True), tmp_path / "toas")
    (tmp_path / "galaxies.csv").write_text(
        "name,ra_deg,dec_deg,f_nhz,redshift\n=lost,10,112,9,0.1\nmerged,10,10,90000,0.1\n"
        "$x^{$,200,-10,6,0.02\n"
    )
    priors = {"omega": [8e-8, 1.3e-7], "wander": [1e-20, 1e-20]}
    sizes = {"null_realisations": 3, "false_alarm_rate": 0.25, "sky_nside": 1, "frequency_bins": 1}
    sizes |= {"sensitivity_frequencies": 1, "sensitivity_strains": 2, "sensitivity_injections": 2}
    timing = {"folder": "toas", "priors": priors, "candidates": "galaxies.csv", **sizes}
    timing |= {"single_frequencies": 0, "random_positions": 3}
    targets = ["significance", "sensitivity", "sky_limits", "candidates"]
    config = SMALL_CONFIG | {"targets": targets, "timing": timing, "batch_size": 3}
    output = snakemake(tmp_path, "--cores", 2, config=config).stdout
    results = tmp_path / "results" / "small"
    (verdict,), shares, limits, galaxies = (
        read_csv(results / "tables" / f"{name}.csv").to_dict("records") for name in targets
    )
    assert verdict["ln_bayes_factor"] == kp.read_result(results / "search").ln_bayes_factor > 10
    assert (verdict["realisations"], verdict["exceeding"], verdict["p_value"]) == (3, 0, 0.25)
    assert [cell["injections"] for cell in shares] == [2, 2]
    assert shares[1]["share"] == 1
    stored = Table.read(results / "sky_limits" / "0.fits")
    assert stored["H0_UPPER_LIMIT"].tolist() == [pixel["h0_upper_limit"] for pixel in limits]
    assert "=lost is not searched: galaxies.csv, line 2: dec_deg is 112" in output
    assert [row["name"] for row in galaxies] == ["=lost", "merged", "$x^{$"]
    assert "double its frequency" in galaxies[1]["problem"]
    # With H0 = 67.66 km/s/Mpc and q0 = -0.53, to second order in the redshift.
    assert galaxies[2]["distance_mpc"] == pytest.approx(4431 * 0.02 * (1 + 0.765 * 0.02), rel=1e-3)
    found = kp.read_result(results / "candidates" / "2").galaxy
    assert galaxies[2]["chirp_mass_upper_limit"] == found["chirp_mass_upper_limit"]
    assert [row["explanation"] for row in galaxies] == ["", "", "none"]
    own, *others = read_csv(results / "candidates/2/positions.csv")["ln_bayes_factor"]
    chance = (1 + sum(each >= own for each in others)) / 4
    assert galaxies[2]["p_value"] == galaxies[2]["p_value_in_table"] == chance
    assert all((results / "figures" / f"{name}.png").exists() for name in targets)
    assert_outputs_kept("real_array", outputs(results))

    more = config | {"timing": timing | {"null_realisations": 6}}
    plan = snakemake(tmp_path, "--dry-run", config=more).stdout
    assert re.findall(r"output: results/small/fits/timing/(\S+)", plan) == ["nulls/3-5.csv"]


def test_an_array_report_vets_its_candidate_as_a_direct_vetting_does_and_resumes(tmp_path):
    more = {"receivers": (800, 1400), "schedule": kp.Schedule(8, 90), "sigma": 0, "toas": True}
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), **more)
    write_toas(data[:2], tmp_path / "toas")
    write_toas(data[2:], tmp_path / "toas", with_values=False)
    artefact = {"kind": "clock", "f_nhz": 18, "seconds": 1.5e-7}
    search = {"frequency_bins": 0, "fit_noise": "missing", "background": "common", "scrambles": 2}
    priors = {"omega": [1e-7, 1.3e-7], "red_index": [3, 3], "red_amplitude": [1e-16, 1e-15]}
    priors |= {"background": [1e-15, 2e-15]}
    timing = {"folder": "toas", "red_noise": "fit", "artefacts": [artefact], "priors": priors}
    background = {"background_harmonics": 2, "priors": {"red_index": [3, 3]}}
    for_report = {"null_realisations": 1, "background_fit": background}
    config = SMALL_CONFIG | {
        "targets": ["array_report", "calibration_rivals"],
        "timing": timing | search | for_report,
        "pulsar_count": 3,
        "strain_range": [2e-14, 3e-14],
        "rival_binaries": 1,
        "rival_artefacts": 2,
    }
    snakemake(tmp_path, "--cores", 2, config=config)
    results, data = tmp_path / "results/small", kp.read_toas(tmp_path / "toas", red_noise="fit")
    found = kp.read_vetting(results / "vetting")
    expected = kp.vet(
        kp.inject(data, kp.Artefact(**artefact)),
        priors=replace(kp.Priors.for_toas(), **priors),
        live_points=400,
        **search,
    )
    assert "ln_bayes_factors" in found.search.diagnostics  # so the noise was fitted again
    assert found.verdict == expected.verdict
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name), atol=1e-6)
    counts = read_csv(results / "tables/calibration_rivals.csv").set_index("injected")
    assert counts.drop(columns="flagged").sum(axis=1).to_dict() == dict.fromkeys(
        ["source", "clock", "ephemeris"], 1
    )

    first_screen = (results / "array_report.html").read_text().partition("<h2>The search")[0]
    assert "looks like a clock error, and not like a binary" in first_screen
    assert "No background can be measured" in first_screen
    assert "a simulated signal added" in first_screen

    assert "Nothing to be done" in snakemake(tmp_path, "--dry-run", config=config).stdout
    longer = config | {"timing": config["timing"] | {"scrambles": 4}}
    plan = snakemake(tmp_path, "--dry-run", config=longer).stdout
    again = re.findall(r"output: results/small/fits/timing/vetting/(\S+)", plan)
    assert sorted(again) == ["scrambles-2-3.csv", "scrambles-4-4.csv"]


def test_noise_workflows_equal_direct_fits_and_searches(tmp_path):
    more = {"receivers": (800, 1400), "sub_bands": 2, "outliers": 0.02, "dm_amplitude": 1e-13}
    data = kp.simulate(PULSARS[::16], kp.Source(h0=0), schedule=SHORT, toas=True, **more)
    write_toas(data[:1], tmp_path / "toas")
    write_toas(data[1:], tmp_path / "toas", with_values=False)
    terms = {"efac": [0.5, 3], "chrom_gp": None}
    search = {"model": "earth", "frequency_bins": 0, "fit_noise": "missing", "noise_terms": terms}
    priors = {"omega": [1e-7, 2e-7], "red_index": [3, 3], "h0": [1e-15, 1e-13]}
    config = SMALL_CONFIG | {
        "targets": ["noise_fits", "timing", "calibration_noise"],
        "timing": {"folder": "toas", "red_noise": "fit", "priors": priors, **search},
        "pulsar_count": 2,
        "noise_pulsars": 2,
        "noise_nulls": 1,
        "noise_injections": 2,
    }
    assert snakemake(tmp_path, "--cores", 2, config=config).stdout.count("rule fit_pulsar") == 6
    results, data = tmp_path / "results/small", kp.read_toas(tmp_path / "toas", red_noise="fit")
    fit = kp.read_noise_fit(results / "noise_fits")
    assert fit.values == kp.fit_noise(data, noise_terms=terms).values
    expected = kp.search(data, priors=replace(kp.Priors.for_toas(), **priors), **search)
    found = kp.read_result(results / "search")
    assert found.ln_bayes_factor == expected.ln_bayes_factor
    assert list(found.settings["fitted_noise"]) == [each.name for each in data[1:]]
    summary = pd.read_csv(results / "tables/calibration_noise.csv").iloc[0]
    assert (summary["nulls"], summary["sources"]) == (1, 2)
    assert pd.read_csv(results / "tables/calibration_noise_pp.csv")["parameter"].nunique() == 16
