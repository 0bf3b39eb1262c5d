"""Find the pulsars in folders of timing data, without reading their data."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.io.timing.tempo2.par import read_par
from kalman_pta.limits import check_size

Paths = PathLike | Sequence[PathLike] | None

# NANOGrav also times some pulsars one telescope at a time, under names such as J1713+0747gbt.
_ONE_TELESCOPE = re.compile(r"([JB]\d{4}[+-]\d{2,4}[A-Z]?)(ao|gbt|vla|chime)")


@dataclass(frozen=True)
class Entry:
    """One pulsar: a feather file, or a par file with its tim file."""

    name: str
    path: Path
    root: Path  # the folder that was given
    tim: Path | None = None
    fault: str = ""  # why a par file has no tim file
    notes: tuple[str, ...] = ()

    @property
    def is_feather(self) -> bool:
        return self.path.suffix.lower() == ".feather"

    @property
    def files(self) -> list[Path]:
        """All that its data come from."""
        return [self.path, self.tim, *_included([self.tim])] if self.tim else [self.path]


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths or ()))


def visible_files(folder: Path, *suffixes: str) -> list[Path]:
    """At any depth, leaving out what is hidden and what macOS adds to archives."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in suffixes
        and not path.is_dir()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )


def list_release(
    folders: Paths, exclude: Collection[str] = (), par: str | None = None
) -> list[Entry]:
    """One entry for each pulsar. Of folders that share a pulsar, the first has it.

    `par` is a pattern that chooses among one pulsar's par files.
    """
    found = {folder: _candidates(folder) for folder in as_paths(folders)}
    where, everyone = ", ".join(map(str, found)), [e for each in found.values() for e in each]
    unwanted = {entry for word in exclude for entry in _named(word, everyone, where)}
    if par and not any(_matches(entry, par) for entry in everyone):
        raise InputError(f"{where}: no par file matches {par}.")
    entries: dict[str, Entry] = {}
    for folder, candidates in found.items():
        rivals: dict[str, list[Entry]] = {}
        for entry in (entry for entry in candidates if entry not in unwanted):
            rivals.setdefault(_whole_name(entry.name), []).append(entry)
        tims = visible_files(folder, ".tim")
        for name, group in rivals.items():
            if first := entries.get(name):
                note = f"taken from {first.root}, and not from {folder}"
                entries[name] = replace(first, notes=(*first.notes, note))
            else:
                entries[name] = _choose([_paired(each, tims) for each in group], par)
    if not entries:
        raise InputError(f"{where}: every pulsar is excluded.")
    check_size(where, len(entries))
    return list(entries.values())


def _candidates(folder: Path) -> list[Entry]:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    feathers = visible_files(folder, ".feather")
    feathers = [path for path in feathers if path.parent == folder] or feathers
    if not (paths := [*feathers, *visible_files(folder, ".par")]):
        raise InputError(f"{folder}: it holds no .feather files, and no .par and .tim files.")
    return [Entry(_name(path), path, folder) for path in paths]


def _name(path: Path) -> str:
    """The pulsar's name, or the file's if it cannot be read; reading it in full will say why."""
    try:
        if path.suffix.lower() == ".par":
            return read_par(path).name or path.stem
        from kalman_pta.io.timing.feather import feather_name

        return feather_name(path) or path.stem
    except InputError:
        return path.stem


def _whole_name(name: str) -> str:
    """What one pulsar's files have in common, however they spell it."""
    match = _ONE_TELESCOPE.fullmatch(name)
    return re.sub(r"^[JB](?=\d{4}[+-])", "", pulsar_name(match[1] if match else name))


def _named(word: str, entries: Sequence[Entry], where: str) -> list[Entry]:
    matches = [
        entry
        for entry in entries
        if word == entry.name
        or (_whole_name(word) == _whole_name(entry.name) and not _ONE_TELESCOPE.fullmatch(word))
        or word in (entry.path.name, entry.path.stem)
    ]
    if not matches:
        hint = suggestion(word, (entry.name for entry in entries))
        raise InputError(f"{where}: there is no pulsar {word} to leave out.{hint}")
    return matches


def _matches(entry: Entry, pattern: str) -> bool:
    inside = entry.path.relative_to(entry.root).as_posix()
    return not entry.is_feather and (fnmatch(inside, pattern) or fnmatch(inside, f"*/{pattern}"))


def _choose(rivals: list[Entry], pattern: str | None) -> Entry:
    """Each test narrows down one pulsar's files, unless it would leave none."""
    chosen = [each for each in rivals if pattern and _matches(each, pattern)]
    best = chosen or rivals
    for test in (
        lambda each: each.is_feather,
        lambda each: not _ONE_TELESCOPE.fullmatch(each.name),
        lambda each: each.tim is not None,
        lambda each: each.tim is not None and each.tim.parent == each.path.parent,
    ):
        best = list(filter(test, best)) or best
    first = best[0]
    if len(best) > 1:
        one, other = (each.path.relative_to(each.root) for each in best[:2])
        way = "Exclude one of them by its file name"
        if not first.is_feather:
            way = f"Choose a set of par files, as with --par '{str(one).replace(first.name, '*')}'"
        fault = f"{first.root}: {one} and {other} both hold {first.name}. {way}."
        return replace(first, tim=None, fault=fault)
    if pattern and not chosen and not first.is_feather:
        return replace(first, notes=(f"no par file of its own matches {pattern}",))
    if len(chosen or rivals) == 1:
        return first
    used = str(first.path.relative_to(first.root)).replace(first.name, "*")
    return replace(first, notes=(f"of several files, {used} is used; --par chooses another",))


def _paired(entry: Entry, tims: Sequence[Path]) -> Entry:
    """A par file with its tim file: the best by name, and of those the nearest in the tree."""
    if entry.is_feather:
        return entry
    parts = entry.path.stem.split(".")
    stems = [".".join(parts[:count]) for count in range(len(parts), 0, -1)]
    exact = [name for stem in (*stems, entry.name) for name in (stem, f"{stem}_all")]
    start = re.compile(re.escape(entry.name) + r"(?![A-Za-z0-9])")
    found = [tim for tim in tims if tim.stem in exact or start.match(tim.name)]
    if len(found) > 1:
        parts_of_others = set(map(Path.resolve, _included(found)))
        found = [tim for tim in found if tim.resolve() not in parts_of_others] or found

    def remoteness(tim: Path) -> tuple[int, ...]:
        shared = len(Path(os.path.commonpath([entry.path.absolute(), tim.absolute()])).parts)
        rank = exact.index(tim.stem) if tim.stem in exact else len(exact)
        return -shared, rank, -len(set(parts[1:]) & set(tim.stem.split(".")[1:]))

    best = [tim for tim in found if remoteness(tim) == min(map(remoteness, found))]
    if len(best) == 1:
        return replace(entry, tim=best[0])
    cause = f"there is no {entry.path.stem}.tim, nor another tim file of {entry.name}"
    if best:
        cause = f"{best[0]} and {best[1]} both fit it. Name the right one {entry.path.stem}.tim"
    return replace(entry, fault=f"{entry.path}: {cause}.")


def _included(tims: Iterable[Path]) -> list[Path]:
    """The files that these include, at any depth. Reading them in full will report any fault."""
    found: dict[Path, Path] = {}
    waiting = list(tims)
    while waiting:
        tim = waiting.pop()
        try:
            names = re.findall(r"(?mi)^\s*INCLUDE[^\S\n]+(\S+)", read_text(tim))
        except InputError:
            continue
        for path in (tim.parent / name for name in names):
            if path.is_file() and path.resolve() not in found:
                found[path.resolve()] = path
                waiting.append(path)
    return list(found.values())
