"""Bring .venv up to date with the pinned requirements. envs/run calls this."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV, REQUIREMENTS = ROOT / ".venv", ROOT / "envs" / "requirements.txt"
PYTHON, STAMP = VENV / "bin" / "python", VENV / "installed.sha256"


def wanted() -> str:
    """A digest of all that the environment depends on. A moved checkout needs a new one."""
    content = REQUIREMENTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    return hashlib.sha256(content + f"{ROOT} {sys.version_info[:2]}".encode()).hexdigest()


def is_current() -> bool:
    return PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted()


def install() -> None:
    """Start afresh and stamp last, so that an interrupted install never passes for a whole one."""
    print("envs/run: installing into .venv, which takes a minute or two")
    base = os.path.realpath(getattr(sys, "_base_executable", sys.executable))
    STAMP.unlink(missing_ok=True)
    shutil.rmtree(VENV, ignore_errors=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    for command in (
        [base, "-m", "venv", VENV],
        [*pip, "--no-compile", "--requirement", REQUIREMENTS],
        [*pip, "--no-build-isolation", "--editable", ROOT],
    ):
        if subprocess.run([str(word) for word in command], check=False).returncode:
            sys.exit("envs/run: the install failed, as shown above. Run it again to retry.")
    # Python may be set not to write bytecode, and without it every start is seconds slower.
    # A few packages ship files that are not meant to compile, so the status is not checked.
    folders = [VENV / "lib", ROOT / "workflow" / "src"]
    subprocess.run(
        [PYTHON, "-W", "ignore", "-m", "compileall", "-qq", "-j0", *folders], check=False
    )
    STAMP.write_text(wanted())


if __name__ == "__main__" and not is_current():
    with (ROOT / ".venv.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_current():
            install()
