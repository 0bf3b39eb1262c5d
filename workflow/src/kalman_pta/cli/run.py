"""kalman-pta run"""

import os
import sys
from argparse import Namespace
from pathlib import Path

import yaml

from kalman_pta.cli.init import CONFIG
from kalman_pta.errors import InputError
from kalman_pta.io.files import atomic, read_text, write_text
from kalman_pta.locations import PROJECT

_COPY = Path(".kalman-pta")
_SNAKEFILE = ("--snakefile", f"{_COPY}/Snakefile")
_PARTS = (
    "Snakefile",
    "workflow/Snakefile",
    "envs/environment.yaml",
    "config/**/*",
    "profiles/**/*",
)
_WORKFLOW = tuple(f"workflow/{name}/*.*" for name in ("report", "rules", "schemas", "scripts"))


def run(arguments: Namespace) -> None:
    _copy_workflow()
    words = arguments.snakemake
    if CONFIG.exists() and not any(word.startswith("--configfile") for word in words):
        words = ["--configfile", str(CONFIG), *_SNAKEFILE, *words]
    else:
        words = [*_SNAKEFILE, *words]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *map(_resolved, words)])


def _resolved(word: str) -> str:
    path = Path(word)
    if word.startswith("config/") and not path.exists() and (_COPY / word).exists():
        return str(_COPY / word)  # a shipped config or profile, named as in a checkout
    if path.suffix in (".yaml", ".yml") and path.is_file():
        _check_syntax(text := read_text(path), path)
        if text.split() != path.read_text("utf-8-sig", errors="replace").split():
            write_text(text, _COPY / "utf-8" / path.name)  # the one encoding that Snakemake reads
            return str(_COPY / "utf-8" / path.name)
    return word


def _check_syntax(text: str, path: Path) -> None:
    """Snakemake would name neither the file nor the line."""
    try:
        yaml.compose(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: this is not YAML ({error.problem}). Indent with spaces, put a plain "
            "space after each colon, and quote text that has any of { } [ ] : # in it."
        ) from None


def _copy_workflow() -> None:
    """Snakemake reruns a rule whose script has a new date, as all do after a reinstall.

    So it runs from a copy, in which a file is replaced only if its contents have changed.
    """
    for pattern in (*_PARTS, *_WORKFLOW):
        for source in filter(Path.is_file, PROJECT.glob(pattern)):
            copy, content = _COPY / source.relative_to(PROJECT), source.read_bytes()
            if not copy.exists() or copy.read_bytes() != content:
                with atomic(copy) as draft:
                    draft.write_bytes(content)
