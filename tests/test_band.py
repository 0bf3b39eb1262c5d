"""Frequencies in the wrong unit, blind bands, injections that cannot be found, extreme priors."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.cli.values import omega_from, sky_from
from kalman_pta.detection.injection import outside_priors
from kalman_pta.experiments.setup import candidates_of, prepared
from kalman_pta.experiments.timing import configured_search
from kalman_pta.inference.fit import build_problem
from kalman_pta.io.stored.results import write_numbers
from kalman_pta.physics.units import NANOHERTZ, YEAR
from samples import PULSARS, ROOT

SCHEDULE = kp.Schedule(years=8, cadence_days=40)
DATA, TOAS = (
    kp.simulate(PULSARS[::10], kp.Source(h0=0), schedule=SCHEDULE, toas=toas)
    for toas in (False, True)
)
QUICK = {"model": "earth", "live_points": 400, "frequency_bins": 0}


@pytest.fixture(scope="module")
def found():
    return kp.search(DATA, band=(20, 50), **QUICK)


@pytest.fixture
def search(tmp_path, capsys):
    kp.write_frequencies(DATA, tmp_path / "data.csv")

    def run(*words):
        status = main(["search", str(tmp_path / "data.csv"), "--out", str(tmp_path / "o"), *words])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def load(tmp_path):
    def run(text):
        (tmp_path / "c.yaml").write_text(text)
        return prepared(yaml.safe_load(text), [tmp_path / "c.yaml"], {}, ROOT)

    return run


def test_a_band_is_the_prior_on_omega_in_nanohertz(found):
    same = kp.search(DATA, priors=kp.Priors(omega=(20 * NANOHERTZ, 50 * NANOHERTZ)), **QUICK)
    assert found.posterior.equals(same.posterior)
    assert found.posterior["omega"].between(1.2566e-7, 3.1416e-7).all()
    assert "The band searched is 20 to 50 nHz." in found.verdict
    assert not found.warnings


def test_the_command_takes_a_band_and_names_an_injection_outside_it(search, tmp_path):
    options = ["--model", "earth", "--live-points", "400", "--inject", "omega=3e-8"]
    status, said = search("--band", "20:50", *options)
    assert status == 0
    assert "The band searched is 20 to 50 nHz." in said
    assert "at 4.775 nHz, is outside the band of 20 to 50 nHz" in said
    assert "outside the band" in kp.read_result(tmp_path / "o").warnings[0]


@pytest.mark.parametrize("omega", [(3e-9, 7e-9), (3e-9, 3e-9)])
def test_a_band_below_one_cycle_is_blind_without_frequency_bins_too(omega):
    result = kp.search(DATA, priors=kp.Priors(omega=omega), **QUICK)
    assert result.blind_spots_nhz == [[each / NANOHERTZ for each in omega]]
    cycle = 1e9 / (DATA[0].mjd[-1] - DATA[0].mjd[0]) / 86_400
    assert f"a non-detection says little: one cycle in the span is {cycle:.3g}" in result.verdict


def test_a_year_is_blind_where_positions_are_fitted():
    phase = 2 * np.pi * TOAS[0].mjd * 86_400 / YEAR
    yearly = np.column_stack([np.cos(phase), np.sin(phase)])
    data = [replace(each, design=np.hstack([each.design, yearly])) for each in TOAS]
    (warning,) = kp.search(data, band=(31.5, 31.9), **QUICK).warnings
    assert warning.startswith("100% of the band, 31.5 to 31.9 nHz, is in a blind spot")


def test_no_blind_spots_differs_from_none_looked_for(found, tmp_path):
    write_numbers(found, tmp_path)
    assert kp.read_result(tmp_path).blind_spots_nhz == []
    summary = json.loads((tmp_path / "summary.json").read_text())
    del summary["settings"]["band_nhz"]  # as releases wrote it, which looked only with bins
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    earlier = kp.read_result(tmp_path)
    assert earlier.blind_spots_nhz is None
    assert earlier.verdict == found.verdict
    write_numbers(earlier, tmp_path)
    assert kp.read_result(tmp_path).blind_spots_nhz is None


@pytest.mark.parametrize(
    "words, message",
    [
        ("--fix-frequency 3e-8", "If you meant Hz, give 30."),
        ("--fix-frequency nan", "with numbers in nHz"),
        (
            "--band 3e-9:7e-9",
            "it takes nHz, from 0.00016 to 1.6e+06. If you meant Hz, give 3 and 7",
        ),
        ("--band 7:3", "reversed"),
        ("--band 3,7", "write it as LO:HI"),
        ("--band 3:7yr", "write it as LO:HI"),
        ("--band 3:7 --prior omega=1e-8:1e-7", "--band and --prior omega conflict"),
        ("--band 3:7 --fix-frequency 5", "--fix-frequency and --band conflict"),
        ("--prior omega=3:7", "in rad/s, so 1 nHz is 6.283e-9. To give nHz, use --band"),
        ("--prior f=3:7", "use --band"),
        ("--inject omega=30", "in rad/s"),
        ("--inject omega=30nHz", "in rad/s"),
    ],
)
def test_a_flag_says_which_unit_it_takes(words, message, search):
    status, said = search(*words.split())
    assert status == 1
    assert message in said


def test_a_flag_may_state_its_unit():
    assert omega_from("--band", "3e-9:7e-9Hz", "LO:HI") == pytest.approx(
        (1.884956e-8, 4.398230e-8), rel=1e-6, abs=0
    )
    assert sky_from("15d00m00s,-10d30m00s") == sky_from("01:00:00,-10.5")
    with pytest.warns(kp.InputWarning, match="looks like radians"):
        sky_from("0.62,0.75")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"band": (3e-9, 7e-9)}, "it takes nHz"),
        ({"band": 30}, "two ends in nHz"),
        ({"band": (3, 7), "priors": kp.Priors(omega=(1e-8, 1e-7))}, "conflict"),
    ],
)
def test_so_does_the_argument(options, message):
    with pytest.raises(kp.InputError, match=message):
        kp.search(DATA, **options)


def test_a_config_takes_bands_and_reads_back_as_it_was_saved(load):
    config = load("band: [10, 100]\ntiming:\n  band: [3, 7]\n")
    omegas = *config["priors"]["omega"], *config["timing"]["priors"]["omega"]
    assert omegas == pytest.approx((6.2832e-8, 6.2832e-7, 1.885e-8, 4.398e-8), rel=1e-4, abs=0)
    assert load(yaml.safe_dump(config)) == config


@pytest.mark.parametrize(
    "text, message",
    [
        ("timing:\n  band: [3e-9, 7e-9]", "line 2: timing.band: it takes nHz"),
        ("timing:\n  band: 3:7", r"line 2: .*\[LO, HI\], in nHz"),
        ("band: [3, 7]\npriors:\n  omega: [1e-8, 1e-7]", "line 1: band and priors.omega conflict"),
        ("targets: [timing]\nband: [3, 7]", "line 2: .*set timing.band"),
        ("priors:\n  omega: [3, 7]", "line 2: .*rad/s"),
        ("source:\n  omega: 30", "line 2: .*rad/s"),
    ],
)
def test_so_does_a_key(text, message, load):
    with pytest.raises(kp.InputError, match=message):
        load(text)


def test_a_config_warns_of_its_band_and_its_tables(load, tmp_path, capsys):
    (tmp_path / "g.csv").write_text("name,ra_deg,dec_deg,f_nhz,z,mass\nA,50,5,5,0.1,9\n")
    text = f"priors:\n  omega: [3e-9, 7e-9]\ntiming:\n  candidates: {tmp_path / 'g.csv'}"
    candidates_of(load(text))
    blind, outside, unused = capsys.readouterr().err.splitlines()
    assert "is mostly below one cycle in the span, 3.17 nHz" in blind
    assert "at 79.58 nHz, is outside the band of 0.4775 to 1.114 nHz" in outside
    assert unused == f"warning: {tmp_path / 'g.csv'}: this column is not used: mass."


def test_the_workflow_s_result_names_an_injection_outside_the_priors():
    settings = {"priors": {"omega": [1e-7, 2e-7], "h0": [1e-14, 1e-12]}, **QUICK}
    band, strain = configured_search(DATA, settings | {"injected": [{"omega": 5e-7}]}).warnings
    assert "outside the band" in band
    assert strain == "the injected h0, 5e-15, is outside its prior of 1e-14 to 1e-12"


def test_only_what_the_priors_leave_out_is_named():
    priors, source = kp.Priors(omega=(5e-7, 5e-7), sky=(1.0, 1.0)), kp.Source(chirp_mass=2e10)
    assert not list(outside_priors(source, priors, "pulsar"))
    mass, place = outside_priors(replace(source, delta=0.5), priors, "binary")
    assert "chirp_mass, 2e+10, is outside" in mass
    assert "28.6° from the position" in place


@pytest.mark.parametrize(
    "data, bounds, message",
    [
        (TOAS, {"h0": (1e-7, 1e-6)}, "h0 reaches 1e-06.* at or below 1e-7"),
        (TOAS, {"wander": (1e-11, 1e-10)}, "wander reaches 1e-10"),
        (DATA, {"sigma": (1e-7, 1e-6)}, "sigma reaches 1e-06"),
    ],
)
def test_priors_that_rounding_would_swamp_are_refused(data, bounds, message):
    with pytest.raises(kp.InputError, match=message):
        kp.search(data, priors=replace(kp.Priors.for_toas(), **bounds))


def test_a_grid_is_refined_no_further_than_the_epochs():
    pulsar = build_problem(
        TOAS[:1], "pulsar", kp.Priors(omega=(1e-8, 2e-8))
    ).surrogate.exact.pulsars[0]
    for _ in range(5):
        pulsar = pulsar.with_finer_grid() or pulsar
    assert pulsar.with_finer_grid() is None
    assert len(pulsar.fine.times) == len(TOAS[0].mjd)
