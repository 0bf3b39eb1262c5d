"""The errors that can pass for a source: their evidence, their simulation, and the verdict."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord
from scipy.linalg import block_diag
from scipy.special import logsumexp

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.detection import cautions
from kalman_pta.detection.explanation import about_rivals, explanation_of, standing
from kalman_pta.detection.rivals import weigh_rivals
from kalman_pta.inference.fit import fit_source
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.numerics.progress import silent
from kalman_pta.physics.observations import Span
from reference import DenseArray, midpoints
from samples import PULSARS, ROOT, SHORT

NANOHERTZ, HARMONICS = 2e-9 * np.pi, 5
SCHEDULE = kp.Schedule(years=12, cadence_days=200, uneven=True, error_s=1e-7)
# Three are close together, so that a background is strongly correlated between them.
PLACES = [(200, 0), (210, 5), (205, -10), (100, 40)]
FOUR = [replace(x, ra_deg=ra, dec_deg=dec) for x, (ra, dec) in zip(PULSARS, PLACES, strict=False)]
PRIORS = kp.Priors(omega=(4e-8, 9e-8), h0=(2e-15, 1e-13))
NAMES = sorted(each.name for each in FOUR)


def quiet(pulsars=FOUR, schedule=SCHEDULE, **noise):
    data = kp.simulate(pulsars, kp.Source(h0=0), schedule=schedule, sigma=0, toas=True, **noise)
    return [each.without_red_noise() for each in data]


def dense_rivals(dense, extras, priors, cells):
    """ln B of each, from Γ itself, with `extras` as equally likely additions to the covariance."""
    towards = np.array([each.direction for each in dense.data])
    count = len(towards)
    gammas = [np.ones((count, count)), towards @ towards.T, np.eye(count)]
    gammas = np.kron(np.array([*gammas, *map(np.diag, np.eye(count))]), np.eye(2))
    omegas, strains = (
        np.exp(midpoints(*np.log(x), n))
        for x, n in zip((priors.omega, priors.h0), cells, strict=True)
    )
    columns = np.array(
        [
            block_diag(*(np.column_stack([np.cos(w * t), np.sin(w * t)]) for t in dense.times)) / w
            for w in omegas
        ]
    )
    columns, scaled = dense.keep.T @ columns, np.multiply.outer(strains**2, gammas)[:, :, None]
    silent_ones, loud = [], []
    for extra in extras:
        weighted = np.linalg.inv(dense.fixed + extra) @ columns
        y, change = dense.residuals @ weighted, np.eye(2 * count) + scaled @ (columns.mT @ weighted)
        fit = (y[:, None] @ np.linalg.solve(change, scaled @ y[..., None]))[..., 0, 0]
        silent_ones.append(dense.ln_likelihood(extra))
        loud.append(silent_ones[-1] + (fit - np.linalg.slogdet(change)[1]) / 2)
    found = logsumexp(loud, axis=(0, 1, 3), b=1 / np.prod(cells)) - logsumexp(silent_ones)
    named = dict(zip(("clock", "ephemeris", "incoherent"), found, strict=False))
    return named | {"one_pulsar": logsumexp(found[3:], b=1 / count)}


def evidences(rivals):
    assert not any(each["flags"] for each in rivals.values())
    return {key: each["ln_bayes_factor"] for key, each in rivals.items()}


@pytest.mark.parametrize(
    "artefact",
    [
        kp.Artefact("clock", 10, 2e-7),
        kp.Artefact("ephemeris", 10, 2e-7),
        kp.Artefact("one_pulsar", 10, 4e-7, NAMES[2]),
    ],
    ids=lambda each: each.kind,
)
def test_under_known_noise_each_rival_equals_dense_algebra(artefact):
    data = kp.inject(quiet(), artefact)
    found = kp.search(data, priors=PRIORS, frequency_bins=0, live_points=400, cores=1)
    expected = dense_rivals(DenseArray(data), [0], PRIORS, (150, 40))
    assert evidences(found.rivals) == pytest.approx(expected, abs=0.06)
    assert found.rivals[artefact.kind]["f_nhz"] == pytest.approx(10, rel=0.05)
    assert found.rivals[artefact.kind].get("pulsar") == artefact.pulsar


@pytest.mark.parametrize("model", ["pulsar", "binary"])
def test_with_fitted_noise_and_correlations_each_rival_equals_plain_monte_carlo(model):
    data = kp.inject(quiet(background=8e-15, red_amplitude=5e-15), kp.Artefact("clock", 11, 3e-7))
    data = [each.with_red_noise("fit") for each in data]
    noise = {"background": (5e-15, 2e-14), "red_amplitude": (2e-15, 2e-14), "red_index": (3, 3)}
    priors = replace(PRIORS, omega=(6e-8, 8e-8), h0=(5e-15, 4e-14), **noise)
    process = searched_background("hd", priors, HARMONICS, Span.of(data))
    found = weigh_rivals(fit_source(data, model, priors, 1, background=process), 1, silent)

    dense, rng, expected = DenseArray(data), np.random.default_rng(0), {}
    own = [dense.red(1, 3, 30, only=n) for n in range(len(data))]
    bounds = np.log([priors.background, *[priors.red_amplitude] * len(data)])
    powers = np.exp(2 * rng.uniform(*bounds.T, (1000, len(bounds))))
    for hd in (False, True):
        shapes = np.array([dense.red(1, 13 / 3, HARMONICS, hd), *own])
        expected[hd] = dense_rivals(dense, np.tensordot(powers, shapes, 1), priors, (10, 8))
    assert abs(expected[True]["clock"] - expected[False]["clock"]) > 0.6
    assert evidences(found) == pytest.approx(expected[True], abs=0.2)


def test_a_fixed_strain_and_frequency_give_the_closed_form():
    data = kp.inject(quiet(), kp.Artefact("clock", 10, 2e-7))
    priors = kp.Priors(omega=(10 * NANOHERTZ,) * 2, h0=(1e-14, 1e-14))
    found = weigh_rivals(fit_source(data, "pulsar", priors, 1, live_points=400), 1, silent)
    expected = dense_rivals(DenseArray(data), [0], priors, (1, 1))
    assert evidences(found) == pytest.approx(expected, abs=0.06)


def test_an_ephemeris_error_is_a_circle_in_the_ecliptic():
    data = quiet(PULSARS[::6], SHORT)
    added = kp.inject(data, kp.Artefact("ephemeris", 20, 3e-7))
    waves = []
    for before, after in zip(data, added, strict=True):
        place = SkyCoord(*before.direction, representation_type="cartesian")
        place = place.transform_to(BarycentricMeanEcliptic())
        turns = np.exp(-20j * NANOHERTZ * 86_400 * (before.mjd - data[0].mjd[0]))
        columns = np.column_stack([turns.real, turns.imag])
        wave = complex(*np.linalg.lstsq(columns, after.residuals - before.residuals)[0])
        waves.append(wave * np.exp(1j * place.lon.rad) / np.cos(place.lat.rad))
    assert abs(waves[0]) == pytest.approx(3e-7, rel=1e-3)
    assert waves == pytest.approx([waves[0]] * len(waves), abs=1e-9)


def test_the_command_line_simulates_and_names_a_wobble(tmp_path, capsys):
    table = pd.read_csv(ROOT / "config" / "pulsars.csv")[::5]
    table.to_csv(tmp_path / "pulsars.csv", index=False)
    name, folder = table["name"].iloc[3], str(tmp_path / "toas")
    wobble = ["--artefact", f"one_pulsar:20:4e-7:{name.lower()}"]
    array = ["--pulsars", str(tmp_path / "pulsars.csv"), "--cadence-days", "60", "--sigma", "0"]
    assert main(["simulate", "--toas", "--source", "h0=0", *array, *wobble, "--out", folder]) == 0
    capsys.readouterr()
    quick = ["--band", "15:25", "--frequency-bins", "0", "--prior", "wander=1e-22:1e-22"]
    main(["search", folder, *quick, "--live-points", "400", "--out", str(tmp_path / "out")])
    first = capsys.readouterr().out.splitlines()[0]
    assert f"NOT a source, as one pulsar's wobble ({name}) fits better" in first
    assert "Ruled out: a clock error, an ephemeris error" in first
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["explanation"], summary["rivals"]["one_pulsar"]["pulsar"]) == (
        "one_pulsar",
        name,
    )
    assert kp.read_result(tmp_path / "out").verdict.splitlines()[0] == first


@pytest.mark.parametrize(
    "word, cause",
    [
        ("clock:14", "write it as KIND:NHZ:SECONDS"),
        ("clock:14:200", "amplitude in seconds"),
        ("clock:1.4e-8:2e-7", "frequency in nHz"),
        ("clock:nan:2e-7", "f_nhz is nan|write it as"),
        ("planet:14:2e-7", "choose from clock, ephemeris, one_pulsar"),
        ("one_pulsar:14:2e-7", "needs a pulsar"),
        ("clock:14:2e-7:J0030+0451", "the other kinds take none"),
        ("one_pulsar:14:2e-7:J9999+9999", r"J9999\+9999 is not one of"),
    ],
)
def test_a_bad_artefact_is_refused(word, cause, tmp_path, capsys):
    out = tmp_path / "toas"
    assert main(["simulate", "--toas", "--years", "1", "--artefact", word, "--out", str(out)]) == 1
    assert pd.Series([capsys.readouterr().err]).str.contains(cause).all()
    assert not out.exists()


def test_frequencies_take_no_artefact_and_have_no_rivals():
    data = kp.simulate(PULSARS[::8], kp.Source(h0=1e-13), schedule=SHORT)
    with pytest.raises(kp.InputError, match="times of arrival"):
        kp.inject(data, kp.Artefact("clock", 10, 2e-7))
    found = kp.search(data, priors=kp.Priors(omega=(4e-7, 6e-7)), live_points=400)
    assert (found.rivals, found.explanation) == (None, "source")


def test_a_rival_must_win_by_a_factor_of_ten_and_lose_by_one_to_be_ruled_out():
    def rivals(clock, incoherent, flags=()):
        heights = {"clock": clock, "incoherent": incoherent}
        return {key: {"ln_bayes_factor": x, "flags": flags} for key, x in heights.items()}

    assert explanation_of(2.2, rivals(30, 0)) == "none"
    assert explanation_of(10, rivals(12.2, 0)) == "source"
    assert explanation_of(10, rivals(12.4, 13)) == "incoherent"
    assert (
        standing(10, rivals(7.6, 7.8))
        == "Ruled out: a clock error. Still open: an incoherent line."
    )
    assert standing(10, rivals(20, 15)) == "Ruled out: an incoherent line. Still open: none."
    doubtful = rivals(0, 0, ["too few samples"])
    assert standing(10, doubtful).startswith("Ruled out: none.")
    assert "stays open" in next(about_rivals(10, doubtful, True, True))
    assert "wrongly preferred" in next(about_rivals(10, rivals(20, 0, ["few"]), True, True))
    assert not list(about_rivals(10, rivals(0, 30), True, True))
    assert "--model binary" in next(about_rivals(10, rivals(0, 30), False, True))
    assert "whole sky" in next(about_rivals(10, rivals(0, 30), True, False))


@pytest.mark.parametrize("lead, doubted", [(5, True), (-5, False)])
def test_a_rival_that_wins_puts_the_background_in_doubt(lead, doubted):
    found = kp.read_result(ROOT / "tests" / "formats" / "1-background" / "search")
    clock = {"ln_bayes_factor": 20 + lead, "ln_bayes_factor_error": 0.1, "f_nhz": 8, "flags": []}
    verdict = replace(found, ln_bayes_factor=20, rivals={"clock": clock}).verdict
    assert ("These do not allow for a clock error" in verdict) == doubted


@pytest.mark.parametrize("mpc, warned", [(0.1, True), (90, False)])
def test_a_binary_nearer_than_any_host_gets_a_comment(mpc, warned):
    posterior = pd.DataFrame({"luminosity_distance_mpc": mpc * np.geomspace(0.5, 2, 9)})
    found = " ".join(cautions.about_source(posterior, 10, kp.Priors()))
    assert ("median distance is 0.1 Mpc" in found) == warned == bool(found)
