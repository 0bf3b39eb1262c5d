"""The real workflow at a small size. Most tests ask what a further run would do."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

from kalman_pta.experiments import fitting
from kalman_pta.experiments.plan import inference_settings, simulation_settings
from kalman_pta.experiments.setup import prepared
from kalman_pta.experiments.synthetic import data_set
from kalman_pta.io.stored.fits import read_fits
from kalman_pta.io.text.pulsar_table import read_pulsars
from samples import ROOT, SMALL_CONFIG, planned, snakemake

DEFAULTS = ("posterior", "bayes_factor", "pp", "wasserstein")
PLOTS = {f"plot_{name}" for name in DEFAULTS}
CONFIG = SMALL_CONFIG | {"pulsar_table": "pulsars.csv"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow")
    shutil.copy(ROOT / "config" / "pulsars.csv", folder)
    output = snakemake(folder, "--cores", 2, "--verbose", config=CONFIG).stdout
    assert "Flagged analyses: 0" in output
    (folder / "output.txt").write_text(output)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_workflow_makes_its_figures_and_finds_the_source(finished):
    results = finished / "results" / "small"
    for name in DEFAULTS:
        assert (results / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    curve, posterior = (
        pd.read_csv(results / "tables" / f"{n}.csv") for n in ("bayes_factor", "posterior")
    )
    assert curve["h0"].tolist() == [1e-15, 1e-13]
    assert curve["ln_bayes_factor"][0] < 2.3 < 20 < curve["ln_bayes_factor"][1]
    assert posterior["omega"].median() == pytest.approx(5e-7, rel=0.03)
    assert "pulsar_count: 12" in (results / "config.yaml").read_text()


def test_the_scheduler_sleeps_until_a_job_ends(finished):
    output = (finished / "output.txt").read_text()
    assert 0 < output.count("Ready jobs:") <= 1 + output.count("Finished jobid:")


def test_second_run_does_nothing_and_a_deleted_figure_is_redrawn_alone(folder):
    assert planned(folder, config=CONFIG) == set()
    (folder / "results/small/figures/pp.png").unlink()
    assert planned(folder, config=CONFIG) == {"plot_pp"}


def test_a_named_target_runs_only_what_it_needs(tmp_path):
    assert planned(tmp_path, "sky") == {"build_array", "sky_table", "plot_sky"}


def test_numbers_depend_on_neither_cores_nor_batch_size(folder):
    fits = folder / "results/small/fits/earth/realisations"
    snakemake(folder, (fits / "1-2.npz").relative_to(folder), "--cores", 1, config=CONFIG)
    before, after = read_fits([fits / "0-1.npz", fits / "2-2.npz"]), read_fits([fits / "1-2.npz"])
    assert np.array_equal(before.posteriors[1:], after.posteriors)
    assert before.summary[1:].reset_index(drop=True).equals(after.summary)


def test_more_realisations_keep_the_finished_batches(folder):
    output = snakemake(folder, "-n", config=CONFIG | {"realisations": 6}).stdout
    assert "output: results/small/fits/earth/realisations/4-5.npz" in output
    assert "output: results/small/fits/earth/realisations/0-1.npz" not in output


def test_a_changed_prior_reruns_inference_and_not_simulation(folder):
    priors = CONFIG["priors"] | {"h0": [1e-15, 1e-10]}
    rules = planned(folder, config=CONFIG | {"priors": priors})
    assert rules >= {"infer", *PLOTS}
    assert not rules & {"simulate", "build_array"}


def test_a_changed_pulsar_table_reruns_what_uses_it(folder):
    table = folder / "pulsars.csv"
    table.write_text(table.read_text().replace("327.8", "327.9"))
    rules = planned(folder, config=CONFIG)
    assert rules >= {"simulate", "infer", *PLOTS}
    assert not rules & {"compile_kernels", "versions_table"}


@pytest.mark.parametrize(
    "module, rerun, kept",
    [
        ("likelihood/ratio.py", {"infer", *PLOTS}, {"simulate"}),
        ("physics/waveform.py", {"simulate", "infer"}, {"build_array"}),
        ("plots/pp.py", {"plot_pp"}, {"infer", "pp_table", *PLOTS - {"plot_pp"}}),
    ],
)
def test_edited_code_reruns_what_imports_it(module, rerun, kept, folder, tmp_path):
    source = shutil.copytree(ROOT / "workflow", tmp_path / "workflow") / "src"
    with (source / "kalman_pta" / module).open("a") as file:
        file.write("EDITED = True\n")
    rules = planned(folder, config=CONFIG, env=os.environ | {"PYTHONPATH": str(source)})
    assert rules >= rerun
    assert not rules & kept


def test_bad_config_stops_with_one_message(tmp_path):
    done = snakemake(tmp_path, "--cores", 1, config={"realizations": 5}, check=False)
    assert done.returncode == 1
    assert done.stdout.splitlines()[-1].startswith("error: ")
    assert "test.yaml, line 1: realizations is not a known key" in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_a_failed_analysis_names_itself(tmp_path, monkeypatch):
    config = prepared(SMALL_CONFIG, [], {}, ROOT)
    sets = [data_set(simulation_settings(config, "loud"), read_pulsars()[:3], "loud", 7)]
    monkeypatch.setattr(fitting, "fit_source", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError, match=r"loud 7 \(seed \d+\).*7-7.npz"):
        fitting.fit_batch(sets, inference_settings(config), "earth", "loud", tmp_path / "0-9.npz")
