"""Values in a config are used as they were typed, whatever YAML or Snakemake make of them."""

import pytest
import yaml
from snakemake.cli import parse_config
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.text.config import Origins, overrides_as_typed, validated

NAMES = ["1.10", "010", "2026_12_25", "2026-12-25", "1e3", "1.0e+3", "no", "On", "0x1F", "inf"]


@pytest.fixture
def read(tmp_path):
    def config(text="seed: 1", *words):
        (path := tmp_path / "c.yaml").write_text(text)
        values, overrides = load_configfile(path), parse_config(words)
        update_config(values, overrides)
        return validated(values, Origins([path], overrides_as_typed(overrides, words)))

    return config


@pytest.mark.parametrize("name", [*NAMES, "True", "null"])
def test_a_name_is_kept_in_a_file_on_the_command_line_and_when_saved(name, read):
    assert read(f"name: {name}")["name"] == name
    config = read("name: 1.1", f"name={name}")
    assert config["name"] == name
    assert read(yaml.safe_dump(config)) == config


@pytest.mark.parametrize("path", [*NAMES, "12:30", "toas{v2}", "a b"])
def test_paths_and_names_in_sections_and_lists_are_kept(path, read):
    text = (
        f"timing:\n  <<: &shared\n    par: {path}\n  folder: {path}\n  exclude:\n  - a\n  - {path}"
    )
    timing = read(text)["timing"]
    assert (timing["par"], timing["folder"], timing["exclude"]) == (path, path, ["a", path])


@pytest.mark.parametrize("path", ["{v2}", "[old]", "table #2.csv", "a: b", "1_0", " spaced "])
def test_a_path_on_the_command_line_is_not_yaml(path, read):
    assert read("seed: 1", f"pulsar_table={path}")["pulsar_table"] == path


def test_json_keeps_its_text_too(read):
    config = read('{"name": 1.10, "psrcat_db": 1e3}')
    assert (config["name"], config["psrcat_db"]) == ("1.10", "1e3")


def test_numbers_are_decimal(read):
    assert read("realisations: 020")["realisations"] == 20
    with pytest.raises(kp.InputError, match=r"line 3: timing.priors.sky: '12:30:00' is not"):
        read("timing:\n  priors:\n    sky: [12:30:00, 0.5]")


def test_what_yaml_takes_apart_is_refused_with_advice_that_works(read):
    with pytest.raises(kp.InputError, match=r"line 2: timing.folder: .*Put it in quotes"):
        read("timing:\n  folder: {v2}")
    assert read("timing:\n  folder: '{v2}'")["timing"]["folder"] == "{v2}"
    with pytest.raises(kp.InputError, match=r"""--config 'timing={KEY: "TEXT"}'"""):
        read("seed: 1", "timing={folder: toas{v2}}")
    assert read("seed: 1", 'timing={folder: "toas{v2}"}')["timing"]["folder"] == "toas{v2}"


def test_a_modules_name_is_found_in_its_parents_config_or_refused(tmp_path):
    (parent := tmp_path / "parent.yaml").write_text("pta:\n  name: 1.10\nname: other")
    assert validated({"name": 1.1}, Origins([parent], {}))["name"] == "1.10"
    assert validated({"name": 2024}, Origins([parent], {}))["name"] == "2024"
    with pytest.raises(kp.InputError, match=r"name: 1.2 is not .*Put it in quotes"):
        validated({"name": 1.2}, Origins([parent], {}))


@pytest.mark.parametrize("line", ["\tfolder: toas", "  folder: {v2}toas"])
def test_run_names_the_line_that_is_not_yaml(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.execv", lambda *_: pytest.fail("Snakemake was started"))
    (tmp_path / "config.yaml").write_text(f"timing:\n{line}\n")
    assert main(["run", "--cores", "1"]) == 1
    assert capsys.readouterr().err.startswith("error: config.yaml, line 2: this is not YAML")
