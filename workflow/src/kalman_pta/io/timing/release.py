"""Find the pulsars in folders of timing data, without reading their data."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import bare_name, pulsar_name, suggestion
from kalman_pta.io.timing.folders import Paths, as_paths, visible_files
from kalman_pta.io.timing.pairing import TimFiles, included
from kalman_pta.io.timing.tempo2.par import read_par
from kalman_pta.limits import check_size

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
        return [self.path, self.tim, *included(self.tim)] if self.tim else [self.path]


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
        known = {_whole_name(name) for each in candidates for name in (each.name, each.path.stem)}
        tims, left_out = TimFiles(visible_files(folder, ".tim")), _left_out(folder, known)
        for name, group in rivals.items():
            if first := entries.get(name):
                note = f"taken from {first.root}, and not from {folder}"
                entries[name] = replace(first, notes=(*first.notes, note))
            else:
                entry = _choose([_paired(each, tims) for each in group], par)
                entries[name] = replace(entry, notes=(*entry.notes, *left_out))
    if not entries:
        raise InputError(f"{where}: every pulsar is excluded.")
    check_size(where, len(entries))
    return list(entries.values())


def _candidates(folder: Path) -> list[Entry]:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    feathers = visible_files(folder, ".feather")
    feathers = [path for path in feathers if path.parent == folder] or feathers
    # Beside feather files and no tim files, par files are only a record of how those were made.
    pars = visible_files(folder, ".par") if visible_files(folder, ".tim") or not feathers else []
    if not (paths := [*feathers, *pars]):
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
    return bare_name(pulsar_name(match[1] if match else name))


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
        ways = [f"--par '{str(each).replace(first.name, '*')}'" for each in (one, other)]
        way = "Exclude one of them by its file name"
        if not first.is_feather:
            way = f"Choose a set of par files, as with {' or '.join(ways)}"
        fault = f"{first.root}: {one} and {other} both hold {first.name}. {way}."
        return replace(first, tim=None, fault=fault)
    if pattern and not chosen and not first.is_feather:
        return replace(first, notes=(f"no par file of its own matches {pattern}",))
    if len(chosen or rivals) == 1:
        return first
    used = str(first.path.relative_to(first.root)).replace(first.name, "*")
    return replace(first, notes=(f"of several files, {used} is used; --par chooses another",))


def _paired(entry: Entry, tims: TimFiles) -> Entry:
    if entry.is_feather:
        return entry
    if len(best := tims.best_for(entry.path, entry.name)) == 1:
        return replace(entry, tim=best[0])
    cause = f"there is no {entry.path.stem}.tim, nor another tim file of {entry.name}"
    if best:
        cause = f"{best[0]} and {best[1]} both fit it. Name the right one {entry.path.stem}.tim"
    return replace(entry, fault=f"{entry.path}: {cause}.")


def _left_out(folder: Path, known: Collection[str]) -> list[str]:
    """A note of the files that seem to hold other pulsars than those known."""
    names = [
        str(path.relative_to(folder))
        for path in visible_files(folder, ".feather", ".par", ".tim")
        if (match := re.match(r"[JB](\d{4}[+-]\d{2,4}[A-Z]?)", path.name))
        and not any(name.startswith(match[1]) for name in known)
    ]
    more = f" and {len(names) - 3} more" * (len(names) > 3)
    note = f"{folder} has other files that are not read: {', '.join(names[:3])}{more}"
    return [note] if names else []
