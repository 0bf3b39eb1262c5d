"""A digest of the package code that a job runs.

Snakemake does not notice an edit to an imported module. With this among a rule's params it
reruns exactly the rules whose imports changed, and reinstalling the same code reruns nothing.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from kalman_pta.locations import PACKAGE

_IMPORT = re.compile(r"from kalman_pta\.([\w.]+) import (\([^)]*\)|.*)")


def fingerprint(*files: Path) -> str:
    """Of these files and every module of the package that they import, at any depth."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in found)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _imports(path: Path) -> set[Path]:
    candidates = set()
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        home = PACKAGE.joinpath(*module.split("."))
        candidates |= {
            home.with_suffix(".py"),
            *(home / f"{n}.py" for n in re.findall(r"\w+", names)),
        }
    return {candidate for candidate in candidates if candidate.is_file()}
