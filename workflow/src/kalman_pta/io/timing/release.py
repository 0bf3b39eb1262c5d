"""Find the pulsars in a folder of timing data, without reading their data."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.limits import check_size


@dataclass(frozen=True)
class Entry:
    """One pulsar: a feather file, or a par file with its tim file."""

    name: str
    path: Path
    tim: Path | None = None

    @property
    def files(self) -> list[Path]:
        """All that its data come from."""
        return [self.path, *_with_includes(self.tim)] if self.tim else [self.path]


def list_release(folder: PathLike, exclude: Collection[str] = ()) -> list[Entry]:
    """The folder's feather files or, if it has none, its par and tim files at any depth."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    paths = _visible(folder, "*", ".feather") or _visible(folder, "**/*", ".par")
    if not paths:
        raise InputError(f"{folder}: it holds no .feather files, and no .par and .tim files.")
    check_size(folder, len(paths))
    names = {path: _name(path) for path in paths}
    unwanted = set()
    for word in exclude:
        matches = {
            path
            for path, name in names.items()
            if pulsar_name(word) == pulsar_name(name) or word in (path.name, path.stem)
        }
        if not matches:
            hint = suggestion(word, names.values())
            raise InputError(f"{folder}: there is no pulsar {word} to leave out.{hint}")
        unwanted |= matches
    entries: dict[str, Entry] = {}
    for path in (path for path in paths if path not in unwanted):
        if (name := names[path]) in entries:
            raise InputError(
                f"{folder}: {entries[name].path.name} and {path.name} both hold {name}. "
                "Exclude one of them by its file name."
            )
        entries[name] = Entry(name, path, _tim_for(path, folder, name) if _is_par(path) else None)
    if not entries:
        raise InputError(f"{folder}: every pulsar is excluded.")
    return list(entries.values())


def _is_par(path: Path) -> bool:
    return path.suffix.lower() == ".par"


def _visible(folder: Path, pattern: str, suffix: str) -> list[Path]:
    return sorted(
        p for p in folder.glob(pattern) if p.suffix.lower() == suffix and p.name[0] != "."
    )


def _name(path: Path) -> str:
    """The pulsar's name, or the file's if it cannot be read; reading it in full will say why."""
    try:
        if _is_par(path):
            match = re.search(r"(?mi)^\s*PSR[JB]?\s+(\S+)", read_text(path))
            return match[1] if match else path.stem
        from kalman_pta.io.timing.feather import feather_name

        return feather_name(path) or path.stem
    except InputError:
        return path.stem


def _tim_for(par: Path, folder: Path, name: str) -> Path:
    everything = _visible(folder, "**/*", ".tim")
    for stems in ((par.stem,), (f"{par.stem}_all", name, f"{name}_all")):
        if len(found := [tim for tim in everything if tim.stem in stems]) == 1:
            return found[0]
    raise InputError(f"{par}: there is not exactly one {par.stem}.tim. Add it, or exclude {name}.")


def _with_includes(tim: Path, seen: frozenset[Path] = frozenset()) -> list[Path]:
    if tim.resolve() in seen:
        raise InputError(f"{tim}: it includes itself.")
    names = re.findall(r"(?mi)^\s*INCLUDE\s+(\S+)", read_text(tim))
    nested = (_with_includes(tim.parent / name, seen | {tim.resolve()}) for name in names)
    return [tim, *(path for paths in nested for path in paths)]
