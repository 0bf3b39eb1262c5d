"""Run one command of runs.yaml, and record its commit, its hardware and its cost.

    DATA=FOLDER envs/run python validation/runs.py NAME

What it prints goes to results/validation, beside the record.
"""

import json
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from llvmlite.binding import get_host_cpu_name

from kalman_pta.benchmark.clock import processor, waited
from kalman_pta.cli.reading import FLAGGED
from kalman_pta.errors import InputError
from kalman_pta.io.files import write_text

RESULTS = Path("results")
RECORDS = RESULTS / "validation"
COMMANDS: dict[str, str] = yaml.safe_load(Path(__file__).with_name("runs.yaml").read_text())


@dataclass(frozen=True)
class Run:
    name: str

    @property
    def command(self) -> str:
        return COMMANDS[self.name]

    @property
    def cores(self) -> int:
        return int(match[1]) if (match := re.search(r"--cores (\d+)", self.command)) else 1

    @property
    def data(self) -> list[str]:
        return re.findall(r"\$DATA/([\w.+-]+)", self.command)

    @property
    def needs(self) -> list["Run"]:
        named = re.findall(r"(?:results|\$DATA)/([\w-]+)", self.command)
        return [Run(name) for name in named if name in COMMANDS and name != self.name]

    @property
    def folder(self) -> Path:
        return RESULTS / self.name

    def log(self, ending: str) -> Path:
        """`json` for the record, `out` for what it printed, and `err` for its progress."""
        return RECORDS / f"{self.name}.{ending}"

    @cached_property
    def record(self) -> dict[str, Any]:
        return json.loads(self.log("json").read_text())


def measure(run: Run) -> None:
    """A run that resumes has no cost, since part of it was paid before."""
    for name in run.data:
        if not (path := Path(os.environ.get("DATA", "$DATA"), name)).exists():
            raise InputError(f"{run.name} needs {path}. See the data in docs/validation.md.")
    record = {"command": run.command, "commit": _commit(), "hardware": _hardware()}
    resumed, began = run.folder.exists(), time.monotonic()
    env = os.environ | {"XDG_CACHE_HOME": str(RECORDS.resolve() / "cache")}
    RECORDS.mkdir(parents=True, exist_ok=True)
    with run.log("out").open("w") as out, run.log("err").open("w") as err:
        process = subprocess.Popen(["bash", "-c", run.command], stdout=out, stderr=err, env=env)
        cost = waited(process)._asdict() | {"elapsed": time.monotonic() - began}
    if process.returncode not in (0, FLAGGED):
        raise InputError(f"{run.name} failed. See {run.log('err')} and {run.log('out')}.")
    outcome = {"cost": None if resumed else cost, "flagged": process.returncode == FLAGGED}
    write_text(json.dumps(record | outcome, indent=2), run.log("json"))


def _commit() -> str:
    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], text=True).rstrip()

    if changed := git("status", "--short", "--untracked-files=no", "--", ":!docs", ":!README.md"):
        raise InputError(f"A figure names its commit, so commit these first:\n{changed}")
    return git("rev-parse", "--short=7", "HEAD")


def _hardware() -> str:
    return f"{processor()} ({get_host_cpu_name()}), {os.cpu_count()} cores"


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in COMMANDS:
        sys.exit(f"{__doc__}\nThe names are: {', '.join(COMMANDS)}")
    try:
        measure(Run(sys.argv[1]))
    except InputError as error:
        sys.exit(f"error: {error}")
