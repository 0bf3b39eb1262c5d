"""Digests of the package code that a job runs, and of the user's files that it reads.

Snakemake does not notice an edit to an imported module, nor a new input with an old date. With
these among a rule's params it reruns exactly when contents change, and a new date reruns nothing.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from kalman_pta.io.files import PathLike
from kalman_pta.locations import PACKAGE
from kalman_pta.standard import MODELS

_IMPORT = re.compile(r"from kalman_pta\.([\w.]+) import (\([^)]*\)|.*)")
_REGISTRY = PACKAGE / "likelihood" / "signals" / "registry.py"


def fingerprint(*files: Path) -> str:
    """Of these files and every module of the package that they import, at any depth."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in found)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def contents(files: Iterable[PathLike]) -> dict[str, str]:
    """A digest of each file, as it was when this process first asked."""
    return {str(path): _digest(Path(path)) for path in files}


@cache
def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:  # the job that needs it will say why
        return "unreadable"


@cache
def _imports(path: Path) -> set[Path]:
    candidates = set()
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        home = PACKAGE.joinpath(*module.split("."))
        candidates |= {
            home.with_suffix(".py"),
            *(home / f"{n}.py" for n in re.findall(r"\w+", names)),
        }
    if path == _REGISTRY:  # which imports the models by name
        homes = (home.partition(":")[0].split(".")[1:] for home in MODELS.values())
        candidates |= {PACKAGE.joinpath(*home).with_suffix(".py") for home in homes}
    return {candidate for candidate in candidates if candidate.is_file()}
