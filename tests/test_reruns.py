"""A result belongs to the config beside it, and to what is in the input files now."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest
import yaml

import kalman_pta as kp
from kalman_pta.io.files import write_text
from kalman_pta.io.lock import CLAIMS, claim
from kalman_pta.io.timing.inputs import residuals_files
from kalman_pta.io.timing.toas import write_toas
from samples import PULSARS, ROOT, SHORT, planned, snakemake, snakemake_command

TABLE = (ROOT / "config" / "pulsars.csv").read_text()
AWKWARD = "toas{v2} <it's> [$HOME] é"
ARRAY, SERIES = "results/t/pulsars.csv", "results/t/timing/series/0.npz"


def run(folder, config, *words, **options):
    words = *(words or [ARRAY]), "--cores", 1
    return snakemake(folder, *words, config={"name": "t"} | config, **options).stdout


def pulsars(folder):
    saved = yaml.safe_load((folder / "results/t/config.yaml").read_text())
    return saved["pulsar_count"], len(kp.read_pulsars(folder / ARRAY))


def test_a_process_writes_nothing_once_its_run_has_lost_the_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(CLAIMS, "")
    claim(results := tmp_path / "results")
    write_text("first", results / "table.csv")
    (results / ".lock").write_text("process 1 on another\n0123456789abcdef")
    with pytest.raises(kp.InputError, match="a job of an earlier run stops here"):
        write_text("late", results / "table.csv")
    assert [path.read_text() for path in results.glob("[!.]*")] == ["first"]
    write_text("elsewhere", tmp_path / "table.csv")


@pytest.mark.system
def test_a_job_that_outlives_its_run_leaves_the_next_runs_result(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    asked, stopped = threading.Event(), threading.Event()

    class Slow(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.set()
            stopped.wait()
            self.send_response(200)
            self.end_headers()
            self.wfile.write(self.path.encode())

    target = "results/t/downloads/pulsars.csv"
    with HTTPServer(("127.0.0.1", 0), Slow) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        old, new = (
            {"name": "t", "pulsar_table": f"http://127.0.0.1:{http.server_port}/{{{name}}}"}
            for name in ("old", "new")
        )
        command = snakemake_command(tmp_path, target, "--cores", 1, config=old)
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as first:
            try:
                assert asked.wait(300)
                jobs = psutil.Process(first.pid).children(recursive=True)
                jobs[-1].send_signal(signal.SIGSTOP)
            finally:
                first.kill()
                stopped.set()
        try:
            run(tmp_path, new, target)
        finally:
            jobs[-1].send_signal(signal.SIGCONT)
            http.shutdown()
    while jobs[-1].is_running() and jobs[-1].status() != psutil.STATUS_ZOMBIE:
        psutil.wait_procs(jobs, timeout=0.1)
    assert (tmp_path / target).read_text() == "/{new}"
    assert planned(tmp_path, target, config=new) == set()


@pytest.mark.system
def test_the_saved_config_follows_every_run_and_earlier_ones_are_kept(tmp_path):
    run(tmp_path, {"pulsar_count": 3})
    other = run(tmp_path, {"pulsar_count": 4}, "results/t/tables/versions.csv")
    assert f"this run does not bring {ARRAY} up to date" in other
    assert "Nothing to be done" in run(tmp_path, {"pulsar_count": 3})
    assert pulsars(tmp_path) == (3, 3)
    earlier = sorted(tmp_path.glob("results/t/earlier_configs/*"))
    assert [yaml.safe_load(path.read_text())["pulsar_count"] for path in earlier] == [3, 4]


@pytest.mark.system
def test_results_that_snakemake_has_forgotten_do_not_pass_for_another_configs(tmp_path):
    run(tmp_path, {"pulsar_count": 3})
    shutil.rmtree(tmp_path / ".snakemake")
    assert "Nothing to be done" in run(tmp_path, {"pulsar_count": 3})
    refusal = run(tmp_path, {"pulsar_count": 4}, check=False).splitlines()[-1]
    assert refusal.startswith(f"error: .snakemake has no record of {ARRAY}")
    assert pulsars(tmp_path) == (3, 3)
    run(tmp_path, {"pulsar_count": 4}, ARRAY, "--forceall")
    assert pulsars(tmp_path) == (4, 4)
    shutil.rmtree(tmp_path / ".snakemake")
    run(tmp_path, {"pulsar_count": 4}, ARRAY, "--forceall", "--touch")
    assert "Nothing to be done" in run(tmp_path, {"pulsar_count": 4})


@pytest.mark.system
def test_a_search_has_the_tables_of_its_own_settings_and_no_others(tmp_path):
    write_toas(kp.simulate(PULSARS[::24], schedule=SHORT, toas=True), tmp_path / "toas")
    priors = {"omega": [1e-7, 2e-7], "wander": [1e-20, 1e-20]}
    timing = {"folder": "toas", "model": "earth", "priors": priors, "frequency_bins": 0}
    summary, base = "results/t/search/summary.json", {"name": "t", "live_points": 400}
    (search := tmp_path / "results/t/search").mkdir(parents=True)
    for name in ("limits.csv", "spectrum.png", "mine.txt"):
        (search / name).write_text("from before")
    run(tmp_path, base | {"timing": timing}, summary)
    assert [p.name for p in search.glob("*.*") if p.read_bytes() == b"from before"] == ["mine.txt"]
    binned = base | {"timing": timing | {"frequency_bins": 1}}
    assert planned(tmp_path, summary, config=binned) == {"timing_search"}


@pytest.mark.system
def test_inputs_go_by_their_contents_whatever_their_dates_and_names(tmp_path):
    data = kp.simulate(PULSARS[:2], schedule=SHORT, toas=True)
    write_toas(data, (home := tmp_path / AWKWARD) / "toas")
    name = data[0].name
    files = {
        "pulsars{0}.csv": TABLE,
        "real{0}.csv": "mjd,residual_s,error_s\n55000,1e-6,1e-7\n56000,0,1e-7\n",
        "noise{0}.json": f'{{"{name}_efac": 1.0}}',
        "kpc{0}.csv": f"name,dist,error\n{name},2.0,0.1\n",
    }
    for file, text in files.items():
        (home / file).write_text(text)
    table, real, noise, distances = (f"{AWKWARD}/{file}" for file in files)
    timing = {"folder": f"{AWKWARD}/toas", "noise": noise, "distances": distances}
    config = {"name": "t", "pulsar_table": table, "real_residuals": real}
    config["timing"] = timing | {"model": "binary"}
    targets = ARRAY, SERIES, "results/t/tables/residuals.csv"
    run(tmp_path, config, *targets)

    for path in home.rglob("*"):
        os.utime(path, (4e9, 4e9))
    assert planned(tmp_path, *targets, config=config) == set()

    feather = home / "toas" / f"{name}.feather"
    for paths, rules in (
        ([tmp_path / table, tmp_path / noise], {"build_array", "timing_data"}),
        ([tmp_path / real, tmp_path / distances], {"residuals_table", "timing_data"}),
        ([feather], {"timing_data"}),
    ):
        before = {path: path.read_bytes() for path in paths}
        for path in paths:
            if path == feather:
                write_toas(kp.simulate(PULSARS[:1], seed=2, schedule=SHORT, toas=True), path.parent)
            else:
                path.write_bytes(before[path].replace(b".0", b".1").replace(b"1e-6", b"2e-6"))
            os.utime(path, (1e9, 1e9))
        assert planned(tmp_path, *targets, config=config) == rules
        for path in paths:
            path.write_bytes(before[path])


def test_real_residuals_depend_on_a_par_files_tim_and_clock_files(tmp_path):
    files = {"a.par": "", "a.tim": "INCLUDE b.tim\n", "b.tim": "", "clocks/ao2gps.clk": ""}
    for name, text in files.items():
        write_text(text, tmp_path / name)
    found = residuals_files(tmp_path / "a.par", tmp_path / "clocks")
    assert set(found) == {tmp_path / name for name in files}


@pytest.mark.parametrize("name", ["2026_12_25", "1.10"])
def test_a_name_on_the_command_line_is_the_folders(name, tmp_path):
    plan = snakemake(tmp_path, "build_array", "--dry-run", "--config", f"name={name}").stdout
    assert f"output: results/{name}/pulsars.csv" in plan


def test_the_rules_can_be_in_a_folder_with_braces(tmp_path):
    (folder := tmp_path / "work{v2}").mkdir()
    command = [sys.executable, "-m", "kalman_pta", "run", "sky", "--dry-run"]
    assert "rule plot_sky" in subprocess.check_output(command, cwd=folder, text=True)
