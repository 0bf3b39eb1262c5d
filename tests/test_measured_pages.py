"""The workflow in validation/, which writes the manual's two pages of measurements."""

import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread, imsave

import pages
import runs
from kalman_pta.cli.arguments import build_parser
from kalman_pta.errors import InputError
from measured import TABLES, calibrations
from measured.table import Picture, Table, columns, duration
from runs import Run
from samples import ROOT, run

PAGE = (
    "Before.\n\n<!-- other -->\nKept.\n<!-- end -->\n\n<!-- toy -->\nOld.\n<!-- end -->\n\nAfter.\n"
)
SPIN = "import time\nwhile time.process_time() < 0.3: pass"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Its short commit."""
    (tmp_path / "docs" / "figures").mkdir(parents=True)
    (tmp_path / "data").mkdir()
    for name in ("docs/validation.md", "docs/performance.md", "code.py", "data/toas"):
        (tmp_path / name).write_text(PAGE if "validation" in name else "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATA", str(tmp_path / "data"))
    command = f'ls $DATA/toas && "{sys.executable}" -c "{SPIN}" && mkdir -p results/toy'
    monkeypatch.setitem(runs.COMMANDS, "toy", command)
    identity = ["-c", "user.name=tests", "-c", "user.email=tests@example.invalid"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Start"]):
        run(["git", *words], tmp_path)
    return run(["git", "rev-parse", "HEAD"], tmp_path).stdout[:7]


def test_a_table_takes_its_place_with_its_command_commit_and_data(project, tmp_path, monkeypatch):
    def toy(found):
        imsave(path := found.folder / "a.png", np.zeros((30, 2800)))
        yield columns({"a": {"x": 1, "y": "p|q"}, "b": {"y": r"\1"}}, "of")
        yield Picture(path, "shown", "A figure")

    runs.measure(Run("toy"))
    monkeypatch.setitem(TABLES, "toy", Table([Run("toy")], toy))
    pages.write("toy", tmp_path / "docs")
    page = (tmp_path / "docs" / "validation.md").read_text()
    assert page.startswith(PAGE.partition("Old.")[0])
    assert page.endswith("![A figure](figures/shown.png)\n\n<!-- end -->\n\nAfter.\n")
    assert "| of | a | b |\n|---|---|---|\n| x | 1 | |\n| y | p\\|q | \\1 |\n" in page
    assert all(each in page for each in (f"Commit: {project}.", "Data: toas.", "ls $DATA/toas"))
    assert imread(tmp_path / "docs" / "figures" / "shown.png").shape[:2] == (15, 1400)
    assert Run("toy").record["cost"]["seconds"] >= 0.3  # of a process that the shell started

    pages.write("toy", tmp_path / "docs")
    assert (tmp_path / "docs" / "validation.md").read_text() == page
    runs.measure(Run("toy"))
    assert Run("toy").record["cost"] is None
    assert "Flagged" not in page
    monkeypatch.setitem(runs.COMMANDS, "toy", "exit 3")
    runs.measure(Run("toy"))
    assert "Flagged: toy." in pages._provenance([Run("toy")])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("echo 1 > code.py", "commit these first:\n M code.py"),
        ("rm data/toas", "toy needs .*data/toas"),
        ("touch results/toy", "toy failed. See results/validation/toy.err"),
    ],
)
def test_a_run_that_cannot_be_vouched_for_leaves_no_record(project, fault, message):
    subprocess.run(f"mkdir results; {fault}", shell=True, capture_output=True)
    with pytest.raises(InputError, match=message):
        runs.measure(Run("toy"))
    assert not Run("toy").log("json").exists()


def test_every_run_is_planned_and_every_command_is_understood(tmp_path):
    words = ["--snakefile", ROOT / "validation" / "Snakefile", "--dry-run", "--cores", 2]
    plan = run([sys.executable, "-m", "snakemake", *words], tmp_path).stdout
    for name, command in runs.COMMANDS.items():
        assert f"wildcards: name={name}\n" in plan
        program, *words = shlex.split(command)
        assert shlex.split(pages._wrapped(command).replace("\\\n", "")) == [program, *words]
        if program == "kalman-pta":
            build_parser().parse_args(words)
        files = [each for each in words if each.startswith(("config/", "validation/"))]
        assert all((ROOT / each).exists() for each in files)


def test_the_pages_have_a_place_for_each_table_and_no_other():
    assert set(pages.places()) == set(TABLES)


def test_a_pooled_share_has_the_error_of_its_rows():
    held = pd.DataFrame([[True, True]] * 9 + [[False, False]])
    assert calibrations._share(held) == "90.0% ± 10.0%"


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [(3e-7, "0.30 µs"), (0.021, "21 ms"), (2.34, "2.3 s"), (504, "504 s"), (7500, "125 min")],
)
def test_times_are_in_the_unit_that_suits_them(seconds, shown):
    assert duration(seconds) == shown
