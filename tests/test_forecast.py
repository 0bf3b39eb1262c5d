"""Forecasts against dense algebra, longer data and searches, and the arrays that they plan."""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from astropy.table import Table

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.io.timing.fitted import with_values
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.noise.covariance import covariance
from kalman_pta.planning.ranking import Shares
from reference import SUN, DenseArray, midpoints
from samples import PULSARS, prior_draws

NANOHERTZ, YEAR = 2e-9 * np.pi, 365.25
SCHEDULE = kp.Schedule(years=12, cadence_days=90, uneven=True, error_s=1e-7)
KNOWN = {"red_noise": "power-law", "background_amplitude": 2e-15, "background_harmonics": 8}
HEADER = "name,f0,f1,ra_deg,dec_deg,distance_kpc"


def toas(pulsars=PULSARS[::9], schedule=SCHEDULE, **options):
    options = {"red_amplitude": 1e-14, "sigma": 0} | options
    return kp.simulate(pulsars, [], schedule=schedule, toas=True, **options)


@pytest.fixture(scope="module")
def dense():
    """An array, its dense precision, and its covariance's part that correlates the pulsars."""
    data = toas()
    array = DenseArray([each.without_red_noise() for each in data])
    common, whole = (array.red(2e-15, 13 / 3, 8, hd=hd) for hd in (False, True))
    precision = np.linalg.inv(array.fixed + array.red(1e-14, 3, 30) + common)
    return data, array, precision, whole - common


def squares(dense, sources, rng):
    _, array, precision, _ = dense
    phases = rng.uniform(0, 2 * np.pi, (len(sources), len(array.data)))
    waves = np.array(
        [array.wave(kp.Source(*x), chi) for x, chi in zip(sources, phases, strict=True)]
    )
    return np.vecdot(waves @ precision, waves)


@pytest.mark.parametrize("sky", [None, (4.0, -0.5)])
def test_the_strain_gives_injections_the_stated_mean_square_snr(dense, sky):
    found = kp.forecast(dense[0], band=(9, 9), sky=sky, snr=5, **KNOWN)
    (row,), rng = found.sensitivity.itertuples(), np.random.default_rng(0)
    sources = prior_draws(kp.Priors(), 1500, rng)
    sources[:, [0, 5]], sources[:, 1:3] = (9 * NANOHERTZ, row.h0), sky or sources[:, 1:3]
    drawn = squares(dense, sources, rng)
    assert drawn.mean() == pytest.approx(25, abs=3 * drawn.std() / len(drawn) ** 0.5)
    assert np.mean(found.sky["h0"] ** -2.0) ** -0.5 == pytest.approx(
        kp.forecast(dense[0], band=(9, 9), snr=5, **KNOWN).best["h0"], rel=1e-3
    )
    metres = 2 * (1e9 * SUN) ** (5 / 3) * (np.pi * 9e-9) ** (2 / 3) / row.h0 * 299_792_458
    assert row.distance_mpc == pytest.approx(metres / 3.0857e22, rel=1e-4)


def test_a_given_source_and_the_background_have_the_snr_of_dense_algebra(dense):
    data, array, precision, between = dense
    source = kp.Source(2.1e-8, 4.4, 0.2, h0=3e-14, iota=1.4)
    found, turns = kp.forecast(data, sources=[source], **KNOWN), midpoints(0, 2 * np.pi, 4)
    waves = [array.wave(replace(source, phi0=x), [chi] * len(data)) for x in turns for chi in turns]
    expected = np.mean(np.vecdot(waves @ precision, waves)) ** 0.5
    assert found.sources[0]["snr"] == pytest.approx(expected, rel=1e-3)
    weighted = precision @ between
    assert found.background["snr"] == pytest.approx(
        (np.vdot(weighted, weighted.T) / 2) ** 0.5, 1e-3
    )


def test_an_array_s_own_red_noise_and_background_are_fitted():
    loud = [replace(x, red_amplitude=2e-13, red_index=3.0) for x in PULSARS[:2]]
    schedule = replace(SCHEDULE, cadence_days=30)
    data = toas([*loud, *PULSARS[2::4]], schedule, red_amplitude=1e-17, background=4e-15)
    fitted = kp.forecast(data, background_harmonics=30)
    true = kp.forecast(
        data, red_noise="power-law", background_amplitude=4e-15, background_harmonics=30
    )
    assert fitted.background["amplitude"] == pytest.approx(4e-15, rel=0.3)
    assert set(fitted.pulsars.nlargest(2, "red_amplitude")["pulsar"]) == {x.name for x in loud}
    assert np.allclose(fitted.sensitivity["h0"], true.sensitivity["h0"], rtol=0.25, atol=0)


def like_a_release(series):
    """With astrometry, and a free dispersion measure in each quarter of a year."""
    years, radio = (series.mjd - 55_000) / YEAR, (1400 / series.radio_mhz[:, None]) ** 2
    orbit = np.column_stack([f(2 * np.pi * years + 0.3) for f in (np.sin, np.cos)])
    quarters = (4 * years + 0.01).astype(int)[:, None] == np.arange(4 * round(years.max()))
    columns = series.design[:, :4], orbit, orbit * years[:, None], quarters * radio
    return replace(series, design=np.hstack(columns))


@pytest.mark.parametrize("windows", [False, True])
def test_more_years_give_the_sensitivity_of_an_array_that_was_observed_for_longer(windows):
    options = {"receivers": [800, 1400], "sub_bands": 2, "jitter": 1e-7, "efac": 1.3}
    options |= {"schedule": kp.Schedule(16, YEAR / 24, error_s=1e-7), "dm_amplitude": 5e-14}
    longer = toas(PULSARS[::12], **options)
    longer = list(map(like_a_release, longer)) if windows else longer
    shorter = kp.select(longer, to_mjd=55_000 + 8.99 * YEAR)
    ours, true, now = (
        kp.forecast(data, years=years, band=(2, 50), **KNOWN | {"background_harmonics": count})
        for data, years, count in ((shorter, 7.01, 9), (longer, 0, 16), (shorter, 0, 9))
    )
    assert ours.pulsars["points"].tolist() == true.pulsars["points"].tolist()
    seen = np.abs(true.sensitivity["f_nhz"] - 31.688) > 0.1  # astrometry leaves nothing of a year
    assert np.allclose((ours.sensitivity["h0"] / true.sensitivity["h0"])[seen], 1, atol=0.01)
    assert ours.background["snr"] == pytest.approx(true.background["snr"], rel=0.02)
    assert now.sensitivity["h0"][0] > 1.5 * ours.sensitivity["h0"][0]


def test_a_planned_pulsar_in_white_noise_has_the_closed_form_and_is_blind_at_a_year():
    pulsar = replace(PULSARS[0], error_s=2e-7, cadence_days=5, span_years=12)
    found = kp.forecast(pulsars=[pulsar], years=8, background_amplitude=0, snr=1).sensitivity
    closed = found["f_nhz"] * NANOHERTZ * 2e-7 / (16 / 15 * 20 * YEAR / 5 / 2) ** 0.5
    assert np.allclose((found["h0"] / closed)[found["f_nhz"] > 80], 1, atol=0.01)
    assert (found["h0"] / closed)[np.abs(found["f_nhz"] - 31.688).idxmin()] > 100


def test_planned_pulsars_add_to_the_data():
    data, new = toas(), replace(PULSARS[1], error_s=3e-8, cadence_days=7, span_years=0)
    parts = [
        kp.forecast(
            *each, pulsars=table, years=5, band=(20, 20), **KNOWN | {"background_amplitude": 0}
        )
        for each, table in (([data], []), ([], [new]), ([data], [new]))
    ]
    old, alone, both = (each.best["h0"] ** -2 for each in parts)
    assert both == pytest.approx(old + alone, rel=1e-3)
    assert parts[2].pulsars.iloc[0][["pulsar", "planned"]].tolist() == [new.name, True]


@pytest.mark.parametrize("seed", range(4))
def test_no_smaller_set_keeps_the_share(seed):
    parts = np.random.default_rng(seed).lognormal(0, 2, (9, 12))
    shares = Shares(parts / parts.sum(axis=0), np.full(12, 1 / 12))

    def kept(rows):
        return np.sqrt(parts[list(rows)].sum(axis=0) / parts.sum(axis=0)).mean()

    for share in (0.5, 0.7, 0.8, 0.9, 1):
        chosen = shares.smallest(shares.ranked(), share)
        assert kept(chosen) > share - 1e-12
        assert all(kept(rows) < share for rows in combinations(range(9), len(chosen) - 1))
    assert shares.losses == pytest.approx([1 - kept(set(range(9)) - {n}) for n in range(9)])


def test_the_best_pulsar_depends_on_the_direction_and_the_band():
    plan = {"cadence_days": 14, "span_years": 20, "error_s": 3e-7}
    old, other = (
        replace(x, ra_deg=ra, dec_deg=0, **plan) for x, ra in zip(PULSARS, (0, 180), strict=False)
    )
    young = replace(old, name="young", span_years=4, error_s=3e-8)

    def best(pulsars, **options):
        return kp.forecast(pulsars=pulsars, background_amplitude=0, **options).chosen[0]

    assert [best([old, other], sky=(ra, 0)) for ra in (0.5, 3.0)] == [old.name, other.name]
    assert [best([old, young], band=x) for x in ((1, 2), (40, 50))] == [old.name, "young"]


def test_the_typical_limit_is_the_median_of_searches_of_noise():
    pulsars = [replace(x, error_s=1e-7 * (1 + n / 2)) for n, x in enumerate(PULSARS[::6])]
    schedule, ratios = replace(SCHEDULE, uneven=False), []
    priors = kp.Priors(omega=(15 * NANOHERTZ, 60 * NANOHERTZ), h0=(1e-17, 1e-12))
    for seed in range(2):
        data = [x.without_red_noise() for x in toas(pulsars, schedule, seed=seed, red_amplitude=0)]
        options = {"frequency_bins": 0, "single_frequencies": 16, "live_points": 400}
        limits = kp.search(data, priors=priors, **options).limits
        typical = kp.forecast(data, red_noise="wander", background_amplitude=0).sensitivity
        ratios += list(
            limits["h0_upper_limit"]
            / np.interp(limits["f_nhz"], *typical[["f_nhz", "h0_upper_limit"]].T.values)
        )
    assert np.median(ratios) == pytest.approx(1, abs=0.15)


def test_the_command_writes_a_forecast_whose_set_only_takes(tmp_path, capsys):
    write_toas(toas(), tmp_path / "toas")
    words = f"forecast {tmp_path}/toas --share 0.7 --source h0=1e-13 --out {tmp_path}/"
    assert not main(f"{words}all".split())
    found, chosen = kp.read_forecast(tmp_path / "all"), (tmp_path / "all/chosen.txt").read_text()
    assert capsys.readouterr().out == found.verdict + "\n"
    assert 1 < len(found.chosen) < len(found.pulsars)
    assert found.kept >= 0.7
    assert json.loads((tmp_path / "all/summary.json").read_text())["chosen"] == found.chosen
    assert np.array_equal(Table.read(tmp_path / "all/sky.fits")["H0"], found.sky["h0"])
    assert found.chosen[0] in (tmp_path / "all/report.html").read_text()
    amplitude = found.background["amplitude"]
    assert not main(f"{words}few --only {chosen} --background-amplitude {amplitude}".split())
    few = kp.read_forecast(tmp_path / "few")
    assert sorted(few.pulsars["pulsar"]) == sorted(found.chosen)
    assert few.sources[0]["snr"] == pytest.approx(found.sources[0]["chosen_snr"], rel=0.05)
    assert main(f"search {tmp_path}/toas --out {tmp_path}/all --force".split()) == 1
    assert "another kind of result" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a folder of times of arrival, a table with --pulsars, or both"),
        ("--pulsars {0}/bare.csv", "has no error_s or cadence_days or span_years"),
        ("--pulsars {0}/new.csv", "would have 0 epochs"),
        ("--pulsars {0}/new.csv --years 5 --only J1", "--only needs a folder"),
        ("{0}/toas --pulsars {0}/new.csv --years 5", "the array has J0023.0923 twice"),
        ("{0}/toas --years -1", "--years is -1; it must be from 0 to 100"),
        ("{0}/toas --share 90", "--share is 90; it must be from 0.01 to 1"),
        ("{0}/toas --background-amplitude -14.6", "--background-amplitude is -14.6"),
        ("{0}/toas --band 3:9 --fix-frequency 5", "conflict"),
    ],
)
def test_a_bad_forecast_is_refused(words, message, tmp_path, capsys):
    write_toas(toas(PULSARS[:2]), tmp_path / "toas")
    write_pulsars(PULSARS[:1], tmp_path / "bare.csv")
    new = replace(PULSARS[0], error_s=1e-7, cadence_days=7, span_years=0)
    write_pulsars([new], tmp_path / "new.csv")
    assert main(f"forecast {words.format(tmp_path)} --out {tmp_path}/out".split()) == 1
    assert re.search(message, capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_a_forecast_with_no_noise_values_says_so(tmp_path):
    write_toas(toas(PULSARS[:2]), tmp_path, with_values=False)
    assert "BUT noise values are missing" in kp.forecast(kp.read_toas(tmp_path)).verdict


def test_simulate_takes_each_pulsar_s_own_columns(tmp_path):
    (tmp_path / "table.csv").write_text(
        f"{HEADER},TOA error (us),cadence [d],Tspan (yr),log10_red_amplitude\n"
        "J0001+0001,200,-1e-15,10,10,1,0.5,30,5,-12.5\nJ0002+0002,200,-1e-15,90,40,1,,,,\n"
    )
    words = f"simulate --toas --pulsars {tmp_path}/table.csv --out {tmp_path}/toas --sigma 0"
    assert not main(words.split())
    own, plain = kp.read_toas(tmp_path / "toas")
    assert (own.errors[0], plain.errors[0]) == pytest.approx((5e-7, 1e-7), rel=1e-12)
    assert (np.diff(own.mjd).mean(), np.diff(plain.mjd).mean()) == pytest.approx((30, 7))
    assert (own.mjd[0], own.mjd[-1]) == pytest.approx(
        (plain.mjd[-1] - 5 * YEAR, plain.mjd[-1]), abs=31
    )
    assert own.released_red_noise.known["amplitude"] == pytest.approx(10**-12.5)
    assert own.residuals.std() > 1.5 * 5e-7
    pulsars = [replace(PULSARS[0], error_hz=3e-10), PULSARS[1]]
    assert [each.errors[0] for each in kp.simulate(pulsars)] == [3e-10, 1e-11]


def test_a_column_whose_unit_is_in_doubt_is_not_guessed(tmp_path):
    def read(heading):
        (tmp_path / "t.csv").write_text(f"{HEADER},{heading}\nJ0001+0001,200,-1e-15,10,10,1,0.5\n")
        return kp.read_pulsars(tmp_path / "t.csv")[0]

    with pytest.raises(kp.InputError, match="name the column error_us"):
        read("error_s")
    with pytest.warns(kp.InputWarning, match="not used: cadence"):
        assert read("cadence").cadence_days is None
    assert (read("error_us").error_s, read("error_us").error_hz) == (5e-7, None)


def test_like_copies_the_epochs_and_the_noise_and_draws_new_residuals(tmp_path, capsys):
    options = {"receivers": [800, 1400], "sub_bands": 3, "jitter": 2e-7, "efac": 1.4}
    values = {"efac": 1.4, "log10_ecorr": -6.7, "red_noise_log10_A": -13.5, "red_noise_gamma": 2}
    values |= {"dm_gp_log10_A": -13, "dm_gp_gamma": 1.5, "dm_gp_components": 70}
    real = [with_values(x, values, "") for x in toas(PULSARS[::4], **options)]
    write_toas(kp.simulate_like(real, seed=7), tmp_path / "real")
    words = f"simulate --like {tmp_path}/real --source h0=0 --out {tmp_path}/copy"
    assert not main(words.split())
    old, new = (kp.read_toas(tmp_path / name, red_noise="power-law") for name in ("real", "copy"))
    squares = []
    for first, before, after in zip(real, old, new, strict=True):
        assert np.allclose(first.mjd, after.mjd, rtol=1e-15)
        assert np.array_equal(before.design, after.design)
        assert np.corrcoef(before.residuals, after.residuals)[0, 1] < 0.9
        noise, red = covariance(first), first.released_red_noise.columns(first)
        assert np.allclose(noise.gaussian, covariance(after).gaussian, atol=1e-15)
        matrix = np.diag(noise.errors**2) + noise.gaussian @ noise.gaussian.T + red @ red.T
        matrix += np.equal.outer(noise.epochs, noise.epochs) * noise.ecorr**2
        squares += list(np.linalg.solve(np.linalg.cholesky(matrix), after.residuals) ** 2)
    assert np.mean(squares) == pytest.approx(1, abs=3 * (2 / len(squares)) ** 0.5)
    for more, message in (("--years 3", "--years conflicts with --like"), ("--only J0", "J0")):
        assert main(f"{words} --force {more}".split()) == 1
        assert message in capsys.readouterr().err
