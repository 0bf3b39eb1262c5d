import errno
import json
import sys
from dataclasses import replace

import bilby
import pandas as pd
import pytest

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.experiments.paper_tables import pulsars_latex, pulsars_table
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.source import PARAMETERS
from kalman_pta.reports import search as search_folder
from samples import NARROW, PULSARS, SHORT, run

PRIORS = ["--prior", "omega=1e-7:1e-6", "--prior", "h0=1e-15:1e-11"]


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    data, out = str(folder / "data.csv.gz"), folder / "out"
    assert main(["simulate", "--out", data, "--years", "3", "--source", "h0=2e-14"]) == 0
    assert main(["search", data, *PRIORS, "--seed", "4", "--out", str(out)]) == 0
    return data, out


def test_search_writes_what_python_computes(searched):
    data, out = searched
    expected, summary = (
        kp.search(kp.read_frequencies(data), priors=NARROW, seed=4),
        json.loads((out / "summary.json").read_text()),
    )
    assert summary["ln_bayes_factor"] == expected.ln_bayes_factor > 10
    assert (summary["format_version"], summary["settings"]["model"]) == (1, "pulsar")
    stored = kp.read_result(out)
    for name in ("posterior", "pulsars", "pulsar_posterior", "tracking"):
        pd.testing.assert_frame_equal(
            getattr(stored, name), getattr(expected, name), check_exact=True
        )
    assert tuple(stored.posterior.columns) == PARAMETERS
    assert len(stored.posterior) >= 1000
    assert (out / "corner.png").read_bytes().startswith(b"\x89PNG")


def test_bilby_opens_the_result(searched):
    result, ours = (
        bilby.core.result.read_in_result(searched[1] / "bilby_result.json"),
        kp.read_result(searched[1]),
    )
    assert result.log_bayes_factor == ours.ln_bayes_factor
    assert result.posterior[list(ours.posterior)].equals(ours.posterior)
    assert result.priors["omega"].maximum == 1e-6


def test_earlier_result_survives_without_force_and_through_a_full_disk(
    searched, capsys, monkeypatch
):
    data, out = searched
    (out / "correlations.csv").write_text("mine")
    before = {path: path.read_bytes() for path in out.iterdir()}
    words = ["search", data, *PRIORS, "--model", "earth", "--out", str(out)]
    assert main(words) == 1
    assert "--force" in capsys.readouterr().err

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(search_folder, "save", full)
    assert main([*words, "--force"]) == 1
    assert "No space left" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in out.iterdir()} == before

    monkeypatch.undo()
    fixed = ["--fix-sky", "57.3,57.3", "--fix-frequency", "79.6"]
    assert main(["search", data, "--model", "earth", *fixed, "--out", str(out), "--force"]) == 0
    assert kp.read_result(out).settings["model"] == "earth"
    assert (out / "correlations.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "words, message",
    [
        (["--prior", "h0=1e-9:1e-15"], "reversed"),
        (["--prior", "h0=-15:-9"], "logarithms"),
        (["--prior", "omgea=1e-8:1e-7"], "Did you mean omega"),
        (["--prior", "omega=1e-8"], "omega=LO:HI"),
        (["--red-noise", "wander"], "does not apply"),
        (["--pulsars", "nowhere.csv"], "nowhere.csv: No such file"),
        (["--exclude", "J0000+0000"], "no pulsar J0000+0000"),
        (["--fix-sky", "400,0"], "RA,DEC"),
        (["--background", "hd"], "--background does not apply"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(words, message, searched, tmp_path, capsys):
    assert main(["search", searched[0], *words, "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_names_stay_plain_text(tmp_path):
    names = ["=1+1", "../../escape", r"$\broken{$", "NA", "007"]
    pulsars = [
        replace(pulsar, name=name) for pulsar, name in zip(PULSARS[::9], names, strict=False)
    ]
    write_toas(kp.simulate(pulsars, schedule=SHORT, toas=True), tmp_path / "a" / "toas")
    assert {path.parent.name for path in tmp_path.rglob("*.feather")} == {"toas"}
    priors = replace(NARROW, wander=(1e-22, 1e-21))
    result = kp.search(kp.read_toas(tmp_path / "a" / "toas"), priors=priors, frequency_bins=2)
    kp.write_result(result, tmp_path / "out")
    assert list(kp.read_result(tmp_path / "out").pulsars["pulsar"]) == sorted(names)
    assert "\n'=1+1," in (tmp_path / "out" / "pulsars.csv").read_text()
    assert pulsars_latex(pulsars_table(pulsars, None))[1][2][0] == r"\$\textbackslash{}broken\{\$"


def test_help_imports_nothing_heavy(tmp_path):
    output = run(
        [sys.executable, "-X", "importtime", "-m", "kalman_pta", "--help"], tmp_path
    ).stdout
    assert "simulate" in output
    assert "numpy" not in output
