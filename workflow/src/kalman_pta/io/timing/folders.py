"""Paths that a user gives, and the files under them."""

import os
from collections.abc import Sequence
from pathlib import Path

from kalman_pta.io.files import PathLike

Paths = PathLike | Sequence[PathLike] | None


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths or ()))


def visible_files(folder: Path, *suffixes: str) -> list[Path]:
    """At any depth and through links, less what is hidden and what macOS adds to archives.

    With no suffixes, files of every kind.
    """
    found, seen = [], set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        seen.add(here := Path(parent).resolve())
        # A link to a folder that is inside, or that holds this one, would only repeat files.
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith((".", "__MACOSX"))
            and not _repeats(Path(parent, name), folder, seen | set(here.parents))
        ]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    return sorted(path for path in found if not suffixes or path.suffix.lower() in suffixes)


def _repeats(path: Path, top: Path, seen: set[Path]) -> bool:
    target = path.resolve()
    return path.is_symlink() and (target in seen or target.is_relative_to(top.resolve()))
