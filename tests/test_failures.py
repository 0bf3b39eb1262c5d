"""A lack of memory or of disk ends in one message that names it."""

import resource
import sys

import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.cli import pulsars
from kalman_pta.cli.main import main
from samples import run

JOB = """
from types import SimpleNamespace
import numpy as np
from kalman_pta.experiments.job import job
with job(SimpleNamespace(log=["job.log"], rule="infer")):
    np.empty(2**55)
"""


def too_much(_):
    np.empty(2**55)


def no_thread(_):
    raise RuntimeError("can't start new thread")


def blamed_on_a_file(_):
    try:
        too_much(_)
    except MemoryError:
        raise kp.InputError("a.feather: this is not a feather file.") from None


def quoted_by_a_reader(_):
    raise kp.InputError("a.feather: the file is damaged (malloc of size 4096 failed). Exclude it.")


def bare(_):
    bytearray(2**60)


@pytest.mark.parametrize(
    "command", [too_much, bare, no_thread, blamed_on_a_file, quoted_by_a_reader]
)
def test_a_command_says_that_memory_ran_out(command, monkeypatch, capsys):
    monkeypatch.setattr(pulsars, "run", command)
    assert main(["pulsars", "epta", "--out", "unused.csv"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: there is not enough memory (")


def test_a_bug_keeps_its_traceback(monkeypatch):
    monkeypatch.setattr(pulsars, "run", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["pulsars", "epta", "--out", "unused.csv"])


def test_a_job_says_that_memory_ran_out_and_how_to_ask_for_more(tmp_path):
    done = run([sys.executable, "-c", JOB], tmp_path, check=False)
    assert (done.returncode, done.stdout) == (1, (tmp_path / "job.log").read_text())
    assert done.stdout.startswith("error: there is not enough memory (Unable to allocate 256. PiB")
    assert done.stdout.endswith("--set-resources infer:mem_mb=MEGABYTES.\n")


def test_a_full_disk_is_blamed_on_the_file_that_did_not_fit(tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    command = [sys.executable, "-m", "kalman_pta", "init"]
    done = run(command, tmp_path, check=False, preexec_fn=little_room)
    assert done.stdout == "error: config.yaml: File too large.\n"
