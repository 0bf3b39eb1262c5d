"""A program written against a release keeps working. Never edit a file of tests/releases."""

import json

import pandas as pd
import pytest
import yaml

import interface
import kalman_pta as kp
from kalman_pta.benchmark import growth, large
from kalman_pta.cli.main import main
from samples import NARROW, PULSARS, ROOT, SHORT, snakemake

STORED = ROOT / "tests" / "formats" / "1" / "search"


@pytest.fixture(params=interface.RECORDS, ids=lambda p: p.stem)
def released(request):
    return yaml.safe_load(request.param.read_text())


def test_calls_keep_their_arguments_order_and_defaults(released):
    now = interface.signatures()
    for name, before in released["signatures"].items():
        positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert all(each in now[name] for each in before), name
        assert all(each in before or each[2] != "required" for each in now[name]), name
    assert issubclass(kp.InputError, ValueError)
    assert issubclass(kp.InputWarning, UserWarning)


def test_classes_keep_their_attributes(released):
    for name, before in released["attributes"].items():
        assert set(before) <= set(interface.attributes()[name]), name


@pytest.mark.parametrize("part", ["flags", "config_keys"])
def test_settings_keep_their_defaults_and_choices(part, released):
    now = getattr(interface, part)()
    for name, before in released[part].items():
        assert now[name]["default"] == before["default"], name
        assert set(before["choices"] or ()) <= set(now[name]["choices"] or ()), name
    required = {name for name, each in now.items() if each.get("required")}
    commands = {name.split()[0] for name in released[part]}
    assert all(name in released[part] for name in required if name.split()[0] in commands)


def test_a_search_keeps_its_files_columns_and_keys(tmp_path):
    data = kp.simulate(PULSARS[::8], schedule=SHORT)
    kp.write_result(kp.search(data, priors=NARROW, frequency_bins=2), tmp_path)
    for table in STORED.glob("*.csv"):
        before, now = (list(pd.read_csv(path)) for path in (table, tmp_path / table.name))
        assert now[: len(before)] == before, table.name
    before, now = (json.loads((each / "summary.json").read_text()) for each in (STORED, tmp_path))
    assert set(interface.key_paths(before)) <= set(interface.key_paths(now))
    figures = {f"{name}.png" for name in ("corner", "pulsars", "tracking", "sky", "spectrum")}
    assert figures | {"bilby_result.json"} <= {path.name for path in tmp_path.iterdir()}


def test_every_target_can_still_be_named(released, tmp_path):
    rules = snakemake(tmp_path, "--list-target-rules").stdout.split()
    assert set(released["config_keys"]["targets"]["choices"]) <= set(rules)


def test_inspect_keeps_its_keys(capsys):
    assert main(["inspect", str(STORED.with_name("toas")), "--json"]) == 0
    row = json.loads(capsys.readouterr().out)["pulsars"][0]
    interface.assert_outputs_kept("inspect", {"pulsars": list(row)})


def test_the_performance_tables_keep_their_columns(monkeypatch):
    """Their measurements take many minutes, and are left out."""
    monkeypatch.setattr(growth, "_costs", lambda _: [("task", 1.0, 1.0)])
    monkeypatch.setattr(large, "compile_kernels", lambda *_: None)
    monkeypatch.setattr(large, "large_array", lambda *_: [])
    monkeypatch.setattr(large, "search_cost", lambda *_: (1.0, 1.0))
    tables = {"performance": growth.growth(), "performance_standard": growth.standard_growth()}
    now = {f"tables/{name}.csv": list(table) for name, table in tables.items()}
    interface.assert_outputs_kept("performance", now)
