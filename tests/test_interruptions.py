"""Whatever stops a run, the same command finishes it with the same numbers."""

import errno
import fcntl
import os
import re
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest

from kalman_pta.io.files import atomic
from kalman_pta.io.lock import CLAIMS, claim
from samples import SMALL_CONFIG, snakemake, snakemake_command

CONFIG = SMALL_CONFIG | {"realisations": 4}
TABLE = "results/small/tables/analyses/realisations-earth.csv"
FITS = "results/small/fits/earth/realisations"
pytestmark = pytest.mark.xdist_group("undisturbed")  # so that one worker makes that run


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    (path := tmp_path / "table.csv").write_text("whole")
    with pytest.raises(KeyboardInterrupt), atomic(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "whole")]


@pytest.mark.system
def test_a_name_in_use_is_refused_until_its_holder_is_killed(tmp_path):
    hold = (
        "from pathlib import Path; from kalman_pta.io.lock import claim;"
        "claim(Path('results/small')); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        refused = snakemake(tmp_path, "build_array", "--cores", 1, check=False)
        holder.kill()
    assert refused.returncode == 1
    assert refused.stdout.splitlines()[-1].startswith(f"error: another run (process {holder.pid} ")
    assert [path.name for path in (tmp_path / "results/small").iterdir()] == [".lock"]
    snakemake(tmp_path, "build_array", "--cores", 1)
    assert (tmp_path / "results/small/pulsars.csv").exists()


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, capsys):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setenv(CLAIMS, "")
    monkeypatch.setattr(fcntl, "flock", flock)
    claim(tmp_path)
    assert "cannot be locked (No locks available)" in capsys.readouterr().err


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    snakemake(folder, TABLE, "--cores", 2, config=CONFIG)
    return (folder / TABLE).read_text()


@pytest.mark.system
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_stopped_run_resumes_without_repeating_a_batch(stop, expected, tmp_path):
    command = snakemake_command(tmp_path, TABLE, "--cores", 1, config=CONFIG)
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        # A test that runs in a shell's background inherits a deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # The second batch's log appears when the first is finished and the second under way.
        while len(logs := list(tmp_path.glob("results/small/logs/infer/*/*/*.log"))) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        logs.sort(key=lambda log: log.stat().st_mtime_ns)
        with (tmp_path / "results/small/.lock").open() as lock, pytest.raises(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        jobs = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, stop)
    psutil.wait_procs(jobs, timeout=5)
    assert not (tmp_path / TABLE).exists()
    done, under_way = (tmp_path / FITS / f"{log.stem}.npz" for log in logs[:2])
    made = done.stat().st_mtime_ns
    if stop == signal.SIGKILL:
        # As if the job had died in the middle of writing its output in place.
        under_way.write_bytes(done.read_bytes()[:100])

    snakemake(tmp_path, TABLE, "--cores", 2, config=CONFIG)
    assert (tmp_path / TABLE).read_text() == expected
    assert done.stat().st_mtime_ns == made


@pytest.mark.system
def test_run_that_cannot_write_resumes(expected, tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    failed = snakemake(
        tmp_path, TABLE, "--cores", 2, config=CONFIG, check=False, preexec_fn=little_room
    )
    assert re.search(rf"error: {FITS}/\S+: File too large", failed.stdout)
    assert not list((tmp_path / FITS).glob("*.npz"))
    snakemake(tmp_path, TABLE, "--cores", 2, config=CONFIG)
    assert (tmp_path / TABLE).read_text() == expected
