"""Whole searches for binaries: their numbers, their words and their files."""

import json
from dataclasses import replace

import bilby
import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.timing.toas import write_toas
from reference import KILOPARSEC, SUN, DenseArray, chirp, cumulative, ln_mean_exp, midpoints, orbit
from samples import PULSARS, SHORT

SPARSE = kp.Schedule(years=12, cadence_days=60, uneven=True, error_s=2e-7)
HEAVY = kp.Source(omega=1.5e-7, h0=2e-14, chirp_mass=3e9)
BAND = replace(kp.Priors.for_toas(), omega=(5e-8, 3e-7), h0=(1e-16, 1e-12))
QUICK = {"frequency_bins": 0, "live_points": 400}


def white_toas(pulsars, source):
    data = kp.simulate(pulsars, source, schedule=SPARSE, toas=True, sigma=0)
    return [each.without_red_noise() for each in data]


def pulls(posterior, source, names):
    return [(posterior[n].median() - getattr(source, n)) / posterior[n].std() for n in names]


@pytest.mark.system
def test_a_heavy_binary_is_found_and_beats_a_steady_wave(tmp_path):
    data = white_toas(PULSARS[::4], HEAVY)
    found = kp.search(data, model="binary", priors=BAND, **QUICK)
    steady = kp.search(data, priors=BAND, **QUICK)
    assert not found.flags
    assert found.ln_bayes_factor > steady.ln_bayes_factor + 20
    assert (
        np.abs(pulls(found.posterior, HEAVY, ("omega", "alpha", "delta", "h0", "chirp_mass"))).max()
        < 3.5
    )

    pulsars, truth = found.pulsars, {each.name: each.distance_kpc for each in PULSARS}
    after, before = (
        pulsars[f"{name}_kpc_upper"] - pulsars[f"{name}_kpc_lower"]
        for name in ("distance", "distance_prior")
    )
    errors = pulsars["distance_kpc_median"] - pulsars["pulsar"].map(truth)
    assert (errors / after).abs().max() < 1.2
    assert (after / before).min() < 0.7

    kp.write_result(found, tmp_path)
    assert kp.read_result(tmp_path).verdict == found.verdict
    assert {"luminosity_distance_mpc", "time_to_merger_years"} < set(found.intervals)
    stored = bilby.read_in_result(tmp_path / "bilby_result.json")
    assert "chirp_mass" in stored.search_parameter_keys


@pytest.mark.system
def test_a_binary_is_found_in_pulse_frequencies():
    source = kp.Source(h0=5e-14, chirp_mass=1e9)
    data = kp.simulate(PULSARS[::8], source, schedule=replace(SHORT, cadence_days=28))
    priors = kp.Priors((3e-7, 7e-7), (1e-15, 1e-12), sky=(source.alpha, source.delta))
    found = kp.search(data, model="binary", priors=priors, **QUICK)
    assert not found.flags
    assert found.ln_bayes_factor > 10
    assert np.abs(pulls(found.posterior, source, ("omega", "h0", "chirp_mass"))).max() < 3.5


def test_a_known_galaxy_equals_dense_monte_carlo():
    omega, sky, mpc, masses = 2e-7, (1.0, 1.0), 100.0, np.exp(midpoints(*np.log([1e8, 5e9]), 80))
    data = white_toas(PULSARS[::16], kp.Source(omega, *sky, h0=3e-15, chirp_mass=1e9))
    dense, rng, last = DenseArray(data), np.random.default_rng(0), max(s.mjd.max() for s in data)

    def ln_evidence(mass, draws=3000):
        # Back from the last epoch to the first, and then on every angle, distance and phase.
        first = orbit(kp.Source(omega, chirp_mass=mass), -dense.span)[0]
        h0 = 2 * (mass * SUN) ** (5 / 3) * (first / 2) ** (2 / 3) / (mpc * 1e3 * KILOPARSEC)
        psi, phi0, cos = rng.uniform([0, 0, -1], [np.pi, 2 * np.pi, 1], (draws, 3)).T
        return ln_mean_exp(sum(one(each, first, h0, mass, psi, phi0, cos) for each in range(3)))

    def one(n, first, h0, mass, psi, phi0, cos):
        series, times = data[n], dense.times[n]
        kpc = series.distance.kpc * (1 + 0.2 * rng.standard_normal((12, 1, 1))).clip(0.01)
        chi = midpoints(0, 2 * np.pi, 8)[:, None] + rng.uniform(0, 2 * np.pi, (12, 1, 1))
        # Edge on, these four are the two polarisations at two phases. All others are their sums.
        basis = [
            chirp(
                kp.Source(first, *sky, a, b, h0, np.pi / 2, mass), series.direction, times, kpc, chi
            )
            for a in (0, np.pi / 4)
            for b in (0, np.pi / 2)
        ]
        basis = np.reshape(basis, (4, -1, len(times))).swapaxes(0, 1) / series.errors
        fitted = np.linalg.qr(series.design / series.errors[:, None])[0]
        basis -= basis @ fitted @ fitted.T
        plus, cross = (1 + cos**2) * np.exp(1j * phi0), 2j * cos * np.exp(1j * phi0)
        c, s = np.cos(2 * psi), np.sin(2 * psi)
        sizes = np.column_stack([plus * c - cross * s, plus * s + cross * c]).view(float)
        powers = (sizes @ (basis @ basis.mT) * sizes).sum(axis=2)
        ln_ratios = basis @ (series.residuals / series.errors) @ sizes.T - powers / 2
        return logsumexp(ln_ratios, axis=0) - np.log(len(basis))

    heights = np.array([ln_evidence(mass) for mass in masses])
    known = {"sky": sky, "distance_mpc": mpc, "reference_mjd": last, "chirp_mass": (1e8, 5e9)}
    found = kp.search(data, model="binary", priors=replace(BAND, omega=(omega,) * 2, **known))
    assert not found.flags
    assert found.ln_bayes_factor == pytest.approx(ln_mean_exp(heights), abs=0.1)
    limit, below = (
        found.galaxy["chirp_mass_upper_limit"],
        cumulative(softmax(heights + np.log(masses))),
    )
    assert np.interp(limit, masses, below) == pytest.approx(0.95, abs=0.015)
    assert not found.galaxy["limited_by_prior"]
    assert f"95% upper limit on the chirp mass: {limit:.3g}" in found.verdict


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toas")
    write_toas(kp.simulate(PULSARS[:3], kp.Source(h0=0), schedule=SPARSE, toas=True), folder)
    return folder


@pytest.mark.system
def test_command_line_prints_and_stores_a_galaxy_limit(folder, tmp_path, capsys):
    (tmp_path / "kpc.csv").write_text(f"name,distance_kpc,kind\n{PULSARS[0].name},2.5,DM\n")
    galaxy = ["--fix-sky", "02:23:11.5,+42:59:30", "--fix-frequency", "60.4"]
    galaxy += ["--fix-distance", "94.5", "--reference-mjd", "59000"]
    words = ["--standard", "--background", "common", "--prior", "red_index=3:3", *galaxy]
    words += ["--distances", str(tmp_path / "kpc.csv"), "--out", str(tmp_path / "out")]
    assert main(["search", str(folder), *words]) == 0
    said, summary = capsys.readouterr().out, json.loads((tmp_path / "out/summary.json").read_text())
    assert f"chirp mass: {summary['galaxy']['chirp_mass_upper_limit']:.3g} solar masses" in said
    assert f"leave out {PULSARS[1].name}, {PULSARS[2].name}" in said
    found = kp.read_result(tmp_path / "out")
    chosen = [found.settings[key] for key in ("model", "red_noise", "background")]
    assert chosen == ["binary", "fit", "common"]
    assert found.pulsars["distance_prior_kpc_median"][0] == pytest.approx(2.5)
    assert found.posterior["luminosity_distance_mpc"].to_numpy() == pytest.approx(94.5)


@pytest.mark.parametrize(
    "given, expected",
    [
        ({"model": "pulsar"}, ["pulsar", "fit", "hd"]),
        ({"background": "none", "red_noise": "wander"}, ["binary", "wander", "none"]),
    ],
)
def test_an_argument_wins_over_standard_even_at_its_default(given, expected, folder):
    priors = replace(BAND, omega=(1e-7, 1e-7))
    found = kp.search(kp.read_toas(folder), standard=True, priors=priors, **given, **QUICK)
    assert [found.settings[key] for key in ("model", "red_noise", "background")] == expected


@pytest.mark.parametrize(
    "words, message",
    [
        (["--prior", "chirp_mass=1e8:1e9"], "--prior chirp_mass needs --model binary"),
        (["--distances", "kpc.csv"], "--distances needs --model binary"),
        (["--standard", "--model", "pulsar", "--fix-distance", "9"], "needs --model binary"),
        (["--standard", "--fix-distance", "90"], "needs --fix-sky and --fix-frequency"),
        (["--standard", "--reference-mjd", "59000"], "needs --fix-frequency"),
        (["--standard", "--prior", "chirp_mass=7:10"], "logarithms"),
        (["--standard", "--distances", "absent.csv"], "absent.csv"),
        (["--inject", "chirp_mass=9.3"], "solar masses"),
    ],
)
def test_conflicting_options_get_one_message(words, message, folder, tmp_path, capsys):
    assert main(["search", str(folder), *words, "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options, message",
    [
        ({"standard": True}, "times of arrival"),
        ({"distances": {PULSARS[0].name: kp.Distance(1, 0.1)}}, 'needs model="binary"'),
        ({"model": "binary", "distances": {PULSARS[0].name: 1.0}}, "give a Distance"),
        ({"model": "binary", "distances": {"J9": kp.Distance(1, 0.1)}}, "no pulsar of the data"),
        (
            {"model": "binary", "priors": kp.Priors(distance_mpc=90)},
            "needs priors.sky and equal bounds",
        ),
        ({"model": "binary", "priors": kp.Priors((2e-6, 3e-6), chirp_mass=(9e9, 1e10))}, "double"),
    ],
)
def test_python_refuses_what_cannot_be_searched(options, message):
    with pytest.raises(kp.InputError, match=message):
        kp.search(kp.simulate(PULSARS[:2], schedule=SHORT), **options)
