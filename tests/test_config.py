import pytest
import yaml

import kalman_pta as kp
from kalman_pta.experiments.setup import prepared
from kalman_pta.likelihood.priors import priors_of
from samples import ROOT


def load(path, **overrides):
    return prepared((yaml.safe_load(path.read_text()) or {}) | overrides, [path], overrides, ROOT)


def test_commented_defaults_agree_with_the_schema_and_the_package():
    path = ROOT / "config" / "config.yaml"
    config = load(path)
    assert config == prepared({}, [], {}, ROOT)
    assert set(yaml.safe_load(path.read_text())) == set(config)
    assert kp.Source(**config["source"]) == kp.Source()
    assert kp.Schedule(**config["schedule"]) == kp.Schedule()
    assert priors_of(config["priors"]) == kp.Priors()
    assert priors_of(config["timing"]["priors"]) == kp.Priors.for_toas()


@pytest.mark.parametrize(
    "name", ["paper", "paper-exact", "calibration", "calibration-background", "calibration-binary"]
)
def test_shipped_configs_are_valid(name):
    assert load(ROOT / "config" / f"{name}.yaml")["name"] == name


def test_a_key_given_beside_standard_wins(tmp_path):
    (path := tmp_path / "c.yaml").write_text("timing:\n  standard: true\n  background: none\n")
    timing = load(path)["timing"]
    assert [timing[key] for key in ("model", "red_noise", "background")] == [
        "binary",
        "fit",
        "none",
    ]


def test_numbers_are_read_as_people_write_them(tmp_path):
    (path := tmp_path / "c.yaml").write_text("name: 2024\nloud_h0: 1e-15\nrealisations: 1e3\n")
    config = load(path, schedule={"uneven": "True", "years": "5"})
    assert (config["name"], config["loud_h0"], config["realisations"]) == ("2024", 1e-15, 1000)
    assert (config["schedule"]["uneven"], config["schedule"]["years"]) == (True, 5)


@pytest.mark.parametrize(
    "text, message",
    [
        ("seed: 1\nrealizations: 5", "line 2: realizations .*Did you mean realisations"),
        ("priors:\n  omgea: [1, 2]", "line 2: priors.omgea .*Did you mean omega"),
        ("priors:\n  h0: [1e-9, 1e-15]", "line 2: prior h0=1e-09:1e-15 is reversed"),
        ("model: pulsars", "line 1: .*Did you mean pulsar"),
        ("seed: 1\nseed: 2", "line 2: seed is set twice"),
        ("injections: many", "line 1: injections: 'many' is not of type 'integer'"),
        ("loud_h0: .nan", "line 1: loud_h0"),
        ("name: ../elsewhere", "line 1: name"),
        ("source:\n  delta: 57", "line 1: .*degrees"),
        ("schedule:\n  years: 0.01", "line 1: .*epochs"),
        ("pulsar_table: nowhere.csv", "line 1: .*nowhere.csv does not exist"),
        ("method: joint\nmodel: pulsar", "line 1: .*model: earth"),
        ("timing:\n  background: HD", "line 2: .*none, common, hd"),
        ("timing:\n  background_harmonics: 5", "line 2: .*needs timing.background"),
        ("timing:\n  priors:\n    red_index: [1, 5]", "line 3: .*needs timing.red_noise: fit"),
        ("timing:\n  priors:\n    background_index: [-13/3, 0]", "line 3: .*within 0 to 10"),
        ("timing:\n  from_mjd: 2015", "line 2: timing.from_mjd is 2015.0; it must be an MJD"),
        ("timing:\n  from_mjd: 58000\n  to_mjd: 57000", "line 2: .* be before timing.to_mjd"),
        ("timing:\n  radio_mhz: 700:1500", r"line 2: timing.radio_mhz: write it as \[LO, HI\]"),
        ("timing:\n  radio_mhz: [1500, 700]", "line 2: timing.radio_mhz .* the lower first"),
        ("timing:\n  only: ','", "line 2: timing.only names no pulsar"),
        ("timing:\n  red_noise: fit\n  priors:\n    wander: [1e-20, 1e-18]", "line 4: .*conflict"),
        ("targets: [calibration_background]", "line 1: .*timing.red_noise: fit"),
        ("timing:\n  spectrum: free", "line 2: timing.spectrum: free needs timing.background"),
        ("timing:\n  background_fit:\n    background: none", "line 3: .*monopole, dipole"),
        (
            "timing:\n  background_fit:\n    priors:\n      log10_rho: [-9, -5]",
            "line 4: .*needs timing.background_fit.spectrum: free",
        ),
        ("targets: [background_fit]", "line 1: .*timing.folder"),
        ("source:\n  chirp_mass: 9.3", "line 1: .*solar masses"),
        ("priors:\n  chirp_mass: [1e8, 1e9]", "line 2: .*needs model: binary"),
        ("timing:\n  priors:\n    distance_mpc: 90", "line 3: .*needs timing.model: binary"),
        ("timing:\n  standard: true\n  distances: no.csv", "line 3: .*no.csv does not exist"),
    ],
)
def test_bad_config_names_file_line_and_cause(text, message, tmp_path):
    (path := tmp_path / "c.yaml").write_text(text)
    with pytest.raises(kp.InputError, match=f"c.yaml, {message}"):
        load(path)
