"""Installing as a user would, outside the checkout, with the newest versions that are allowed."""

import os
import shutil
import subprocess
import sys

import pytest
import yaml

import kalman_pta as kp
from samples import ROOT, SMALL_CONFIG, run


def test_old_python_is_named(tmp_path):
    (old := tmp_path / "python").write_text(
        '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.2\n'
    )
    old.chmod(0o755)
    done = run(
        [ROOT / "envs/run", "true"], tmp_path, check=False, env=os.environ | {"PYTHON": str(old)}
    )
    assert done.returncode == 1
    assert "needs Python 3.11 or later" in done.stdout
    assert "3.9.2" in done.stdout


def read_only(folder):
    """A command prefix under which `folder` cannot be written, even by root."""
    if os.geteuid() != 0:
        run(["chmod", "-R", "a-w", folder], folder)
        return []
    mount = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", mount, folder]


@pytest.mark.system
def test_wheel_and_git_installs_search_and_run_the_workflow(tmp_path):
    repository, venv, work = tmp_path / "repository", tmp_path / "an env", tmp_path / "my work"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "results", "__pycache__"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run(["git", *words], repository)
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], repository)
    run([sys.executable, "-m", "venv", venv], tmp_path)
    pip = [venv / "bin/python", "-m", "pip", "install", "--no-compile"]
    run([*pip, *tmp_path.glob("*.whl")], tmp_path)

    work.mkdir()
    # Nothing of the checkout's environment is on the path, and the new one is not activated.
    env = {"PATH": os.defpath, "HOME": str(tmp_path), "PYTHONPYCACHEPREFIX": str(tmp_path / "pyc")}

    def kalman_pta(*words):
        return run([*read_only(venv), venv / "bin/kalman-pta", *words], work, env=env).stdout

    assert subprocess.run([*read_only(venv), "touch", venv / "probe"], check=False).returncode
    kalman_pta("simulate", "--out", "my data.csv", "--years", 3, "--source", "h0=3e-14")
    kalman_pta("search", "my data.csv", "--model", "earth", "--out", "a result")
    assert kp.read_result(work / "a result").ln_bayes_factor > 10
    kalman_pta("init")
    config = yaml.safe_load((work / "config.yaml").read_text())
    config |= SMALL_CONFIG | {"targets": ["sky"]}
    (work / "config.yaml").write_text(yaml.safe_dump(config), "utf-16")
    kalman_pta("run", "--cores", 2)
    assert len(list(work.glob("results/small/figures/*"))) == 2

    run(["chmod", "-R", "u+w", venv], tmp_path)
    run([*pip, "--force-reinstall", "--no-deps", f"git+{repository.as_uri()}"], tmp_path)
    assert "Nothing to be done" in kalman_pta("run", "--cores", 2)
    assert "rule pulsars_table" in kalman_pta("run", "pulsars", "--cores", 1)
