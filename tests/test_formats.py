"""What a release stored must open in every later one. Never regenerate tests/formats."""

from dataclasses import replace

import bilby
import numpy as np
import pandas as pd
import pytest
import yaml
from astropy.table import Table

import kalman_pta as kp
from kalman_pta.experiments.setup import prepared
from kalman_pta.io.archives import read_archive
from kalman_pta.io.stored.batches import read_data_sets
from kalman_pta.io.stored.chains import stored_chain
from kalman_pta.io.stored.fits import read_fits
from kalman_pta.io.stored.reductions import read_compressed, read_pulsar_table, read_series
from kalman_pta.io.text.config import Origins, validated
from kalman_pta.io.text.tables import read_csv
from kalman_pta.noise_fitting.archive import read_pulsar_fit
from samples import ROOT

FIRST = ROOT / "tests" / "formats" / "1"


def test_search_result_opens():
    result = kp.read_result(FIRST / "search")
    assert result.ln_bayes_factor == -1.0389759810884431
    assert result.posterior["h0"][0] == 1.4618787178691093e-12
    tables = (
        result.posterior,
        result.pulsars,
        result.pulsar_posterior,
        result.tracking,
        result.spectrum,
    )
    assert [table.shape for table in tables] == [(8, 7), (2, 15), (8, 3), (16, 8), (2, 8)]
    assert "no detection" in result.verdict
    assert replace(result, ln_bayes_factor_error=0.002).verdict.startswith("ln B = -1.04 ± 0.01:")
    assert bilby.read_in_result(FIRST / "search" / "bilby_result.json").posterior.equals(
        result.posterior
    )


def test_data_files_open():
    pulsars = kp.read_pulsars(FIRST / "pulsars.csv")
    assert (
        kp.read_frequencies(FIRST / "frequencies.csv", pulsars)[0].residuals[0]
        == -1.4070534546687823e-11
    )
    assert kp.read_toas(FIRST / "toas")[0].residuals[0] == -4.3330309826168846e-08


def test_workflow_files_open():
    (data_set,) = read_data_sets(FIRST / "data.npz", kp.read_pulsars())
    assert (data_set.source, data_set.data[1].residuals[0]) == (
        kp.Source(),
        -1.1031361289344838e-11,
    )
    fits = read_fits([FIRST / "fits.npz"])
    assert fits.summary["ln_bayes_factor"][0] == -0.8668190636380533
    assert fits.posteriors[0, 0, 0] == 1.294080370293601e-07
    assert read_series(FIRST / "series.npz")[0].residuals[0] == -4.3330309826168846e-08
    assert read_pulsar_table(FIRST / "table.npz").products.shape == (9, 5, 1)
    config = yaml.safe_load((FIRST / "config.yaml").read_text())
    assert prepared(config, [], {}, ROOT)["schedule"]["cadence_days"] == 50


def test_files_with_a_background_open():
    folder = FIRST.with_name("1-background")
    result = kp.read_result(folder / "search")
    assert result.background["ln_bayes_factor_hd"] == 0.941947515258879
    assert result.posterior["background"][0] == 7.95073537772133e-14
    assert result.correlations["other_pulsar"].tolist() == ["J0030+0451"]
    assert "A background is favoured, and a source beside it is not established" in result.verdict
    assert read_series(folder / "series.npz")[0].red_noise == "fit"
    assert read_compressed(folder / "compressed.npz").data[0] == -1.0484712923612203


def test_files_with_a_binary_open():
    folder = FIRST.with_name("1-binary")
    result = kp.read_result(folder / "search")
    assert result.galaxy["chirp_mass_upper_limit"] == 951149981.0058848
    assert result.posterior["chirp_mass"][0] == 117519144.74048209
    assert result.pulsars["distance_origin"].tolist() == ["given", "pulsar table"]
    assert "upper limit on the chirp mass: 9.51e+08" in result.verdict
    assert read_series(folder / "series.npz")[0].distance == kp.Distance(1.1, 0.1, "parallax")
    assert kp.read_toas(folder / "toas")[0].distance == kp.Distance(1.1, 0.1, "parallax", "pdist")


def test_files_with_single_frequencies_and_maps_open():
    folder = FIRST.with_name("1-limits")
    result = kp.read_result(folder / "search")
    assert result.limits["h0_upper_limit"][0] == 7.226406578031512e-13
    assert result.spectrum["blind_spot"].tolist() == [False, False]
    assert Table.read(folder / "search" / "sky.fits")["PROB"].sum() == pytest.approx(1)
    limits = Table.read(folder / "sky_limits" / "0.fits")["H0_UPPER_LIMIT"]
    assert limits[0] == 2.7346716605753572e-14


def test_a_workflows_files_with_a_binary_open():
    folder = FIRST.with_name("1-binary-workflow")
    assert read_data_sets(folder / "data.npz", kp.read_pulsars())[1].source.chirp_mass == 2e9
    fits = read_fits([folder / "fits.npz"])
    assert (fits.truths[0, 7], fits.posteriors[0, 0, 7]) == (2e9, 2517556588.709751)
    result = kp.read_result(folder / "search")
    assert (result.ln_bayes_factor, result.posterior.shape) == (23.66328767991465, (8, 11))
    assert "a source is favoured over noise and a background" in result.verdict


def test_a_real_arrays_files_open():
    folder = FIRST.with_name("1-real-array")
    series = read_series(folder / "series.npz")[0]
    assert series.released_red_noise.known == {"amplitude": 1e-13, "index": 3.0}
    assert series.red_reach == 6.430041152263375e-07
    assert series.residuals[0] == kp.read_toas(folder / "toas")[0].residuals[0]
    assert series.residuals[0] == -9.730270209092588e-08
    assert read_compressed(folder / "uncompressed.npz") is None
    for table, column, first in (
        ("candidates", "name", "=lost"),
        ("injection_grid", "h0", 4.04278493546424e-15),
        ("noise_draws", "red_amplitude", 2.843141524869265e-17),
        ("sensitivity", "ln_bayes_factor_threshold", -0.6481984826929406),
        ("sensitivity_limits", "h0_upper_limit", 4.654990324060106e-14),
        ("significance", "p_upper", 0.6315968501359612),
        ("sky_limits", "h0_upper_limit", 3.932500298872314e-14),
        ("timing-injections", "ln_bayes_factor", -0.36128942618141346),
        ("timing-nulls", "seed", 159913096),
    ):
        assert read_csv(folder / f"{table}.csv")[column][0] == first, table
    before = yaml.safe_load((folder / "config.yaml").read_text())
    now = validated(before, Origins([folder / "config.yaml"], {}))
    before, now = (pd.json_normalize(each).to_dict("records")[0] for each in (before, now))
    assert before.items() <= now.items()


def test_files_with_fitted_noise_open():
    folder = FIRST.with_name("1-noise")
    fit = kp.read_noise_fit(folder / "fit")
    assert fit.values["J0023+0923_rcvr800_efac"] == 1.0260446262457443
    assert fit.intervals["upper"][0] == 3.3685754127711305
    assert [len(each) for each in (fit.samples, fit.outliers, fit.tracking)] == [8, 1, 25]
    assert "Outliers: 1 of" in fit.verdict
    (whole,), (kept,) = (kp.read_toas(folder / "toas", noise=x) for x in (None, folder / "fit"))
    assert len(whole.mjd) - len(kept.mjd) == 1
    applied = read_pulsar_fit(folder / "pulsar_fit.npz").applied(whole)
    assert np.array_equal(applied.errors, kept.errors)
    assert read_series(folder / "fitted.npz")[0].fit == applied.fit


def test_a_vetting_s_files_open():
    folder = FIRST.with_name("1-vetting")
    found = kp.read_vetting(folder)
    assert found.search.rivals["clock"]["ln_bayes_factor"] == 33.34829613324481
    assert (found.search.explanation, found.p_value) == ("clock", 1.0)
    assert found.dropout["ln_dropout_factor"][0] == 8.839975584611707
    assert found.leave_one_out["searched_again"].tolist() == [True, True, False]
    assert found.growth["toas"][:2].tolist() == [0, 24]
    assert found.splits["part"].tolist() == ["below 1100 MHz", "above 1100 MHz"]
    assert found.tests["rivals"]["outcome"] == "suspect"
    assert read_csv(folder / "candidates.csv")["p_value_in_table"][2] == 0.25
    assert read_csv(folder / "positions.csv")["ln_bayes_factor"][0] == -0.22500672900063767


def test_a_fit_of_the_background_opens():
    folder = FIRST.with_name("1-background-fit")
    power_law, free = (kp.read_background_fit(folder / name) for name in ("power-law", "free"))
    assert power_law.correlations["hd"]["ln_bayes_factor"] == 0.6369510800877833
    assert power_law.posterior["background_index"][0] == 3.600557149547925
    assert power_law.pulsars["ln_dropout_factor"][0] == 0.37458410590392477
    assert (len(power_law.pairs), len(power_law.statistic_draws)) == (6, 3)
    assert "Under Hellings-Downs" in power_law.verdict
    assert (free.correlations, free.preferred) == (None, None)
    assert free.spectrum["log10_rho_median"][1] == -7.439106491014588
    assert free.verdict.startswith("The spectrum is measured")
    assert np.load(folder / "free/ceffyl/density.npy").shape == (1, 2, 1000)
    search = kp.read_result(folder / "search")
    assert search.posterior["log10_rho_2"][0] == -6.9072295700064705
    assert "free at each harmonic" in search.verdict


def test_a_search_with_two_sources_opens():
    result = kp.read_result(FIRST.with_name("1-sources"))
    assert [round(each["ln_bayes_factor"], 2) for each in result.sources] == [256.10, 74.59]
    assert result.source_counts[3]["probability"] == 0.22773692914040036
    assert result.posteriors[1]["omega"][0] == 2.0100991406441787e-07
    assert "chi_2" in result.pulsar_posterior
    assert "3.4 to 1 against 3" in result.verdict
    older = kp.read_result(FIRST.with_name("1-binary-workflow") / "search")
    assert (len(older.sources), older.source_counts) == (1, None)


def test_a_chain_and_an_array_s_maps_open():
    folder = FIRST.with_name("1-array-report")
    assert stored_chain(folder)["J0636+5128_distance_kpc"][0] == 0.854332087853529
    assert kp.read_result(FIRST / "search").chain is None
    assert read_csv(folder / "excluded_volume.csv")["volume_mpc3"][0] == 11210.352966803363
    for name in ("fe_statistic", "fe_map", "timing_pulsars"):
        assert read_csv(folder / f"{name}.csv")["dec_deg"].between(-90, 90).all()
    limits = read_csv(folder / "sky_limits.csv")["distance_lower_limit_mpc"]
    assert Table.read(folder / "0.fits")["DISTANCE_LOWER_LIMIT_MPC"][0] == limits[0]


def test_a_forecast_opens():
    found = kp.read_forecast(folder := FIRST.with_name("1-forecast"))
    assert found.sensitivity["h0"][0] == 3.1580431460429496e-13
    assert found.sky["h0"][0] == Table.read(folder / "sky.fits")["H0"][0] == 7.984234377402471e-15
    assert found.background["snr"] == 0.30237464635479383
    assert found.pulsars["planned"].tolist() == [True, False, False, False]
    assert f"--only {(folder / 'chosen.txt').read_text().strip()}" in found.verdict


def test_a_stored_search_still_says_that_its_limits_have_no_correlations():
    found = kp.read_result(FIRST.with_name("1-background") / "search")
    assert "without correlations" not in found.verdict
    bins = kp.read_result(FIRST / "search").spectrum
    assert "without correlations" in replace(found, spectrum=bins).verdict


def test_later_formats_and_pickles_are_refused(tmp_path):
    np.savez(tmp_path / "later.npz", format_version=2)
    with pytest.raises(kp.InputError, match="upgrade kalman-pta"):
        read_archive(tmp_path / "later.npz")
    np.savez(tmp_path / "pickled.npz", format_version=1, value=np.array([{}], dtype=object))
    with pytest.raises(kp.InputError, match="allow_pickle=False"):
        read_archive(tmp_path / "pickled.npz")
