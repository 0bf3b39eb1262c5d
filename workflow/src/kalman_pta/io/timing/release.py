"""Find the pulsars in folders of timing data, without reading their data."""

import glob
import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import bare_name, pulsar_name, suggestion
from kalman_pta.io.timing.folders import Paths, as_paths, visible_files
from kalman_pta.io.timing.pairing import TimFiles, included
from kalman_pta.io.timing.strays import HDF5, unread_pulsars
from kalman_pta.io.timing.tempo2.par import read_par
from kalman_pta.size_limits import check_size

if TYPE_CHECKING:
    from kalman_pta.io.timing.record import TimingRecord

# NANOGrav also times some pulsars one telescope at a time, under names such as J1713+0747gbt.
_PULSAR = re.compile(r"[JB]\d{4}[+-]\d\d")
_ONE_TELESCOPE = re.compile(r"([JB]\d{4}[+-]\d{2,4}[A-Z]?)(ao|gbt|vla|chime)")


@dataclass(frozen=True)
class Entry:
    """One pulsar: a feather or HDF5 file, or a par file with its tim file."""

    name: str
    path: Path
    root: Path  # the folder that was given
    tim: Path | None = None
    fault: str = ""  # why a par file has no tim file
    notes: tuple[str, ...] = ()

    @property
    def has_residuals(self) -> bool:
        return self.path.suffix.lower() != ".par"

    @property
    def is_feather(self) -> bool:
        return self.path.suffix.lower() == ".feather"

    @property
    def inside(self) -> PurePosixPath:
        """Its path within the folder."""
        return PurePosixPath(self.path.relative_to(self.root).as_posix())

    def residuals(self) -> "TimingRecord":
        from kalman_pta.io.timing.feather import read_feather
        from kalman_pta.io.timing.hdf5 import read_hdf5

        return (read_feather if self.is_feather else read_hdf5)(self.path)

    @property
    def files(self) -> list[Path]:
        """All that its data come from."""
        return [self.path, self.tim, *included(self.tim)] if self.tim else [self.path]


def list_release(
    folders: Paths,
    exclude: Collection[str] = (),
    par: str | None = None,
    only: Collection[str] = (),
) -> list[Entry]:
    """One entry for each pulsar. Of folders that share a pulsar, the first has it.

    `par` is a pattern that chooses among one pulsar's par files. `only` names the pulsars to keep.
    """
    found = {folder: _candidates(folder) for folder in as_paths(folders)}
    where, everyone = ", ".join(map(str, found)), [e for each in found.values() for e in each]
    unwanted = {entry for word in exclude for entry in _named(word, everyone, where, "leave out")}
    if wanted := {entry for word in only for entry in _named(word, everyone, where, "keep")}:
        unwanted |= set(everyone) - wanted
    if par and not any(_match(entry, par) for entry in everyone):
        raise InputError(f"{where}: no par file matches {par}.")
    entries: dict[str, Entry] = {}
    for folder, candidates in found.items():
        rivals: dict[str, list[Entry]] = {}
        for entry in (entry for entry in candidates if entry not in unwanted):
            rivals.setdefault(_whole_name(entry.name), []).append(entry)
        known = {_whole_name(name) for each in candidates for name in (each.name, each.path.stem)}
        left_out = unread_pulsars(folder, known, [each.files for each in candidates])
        for name, group in rivals.items():
            if first := entries.get(name):
                note = f"taken from {first.root}, and not from {folder}"
                entries[name] = replace(first, notes=(*first.notes, note))
            else:
                entry = _choose(group, par)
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
    names = {path: _name(path) for path in feathers}
    for path in visible_files(folder, *HDF5):  # which can hold anything, such as a chain
        if (name := _name(path)) or _PULSAR.search(path.name):
            names[path] = name
    # Beside those and no tim files, par files are only a record of how they were made.
    if (tim_paths := visible_files(folder, ".tim")) or not names:
        names |= {path: _name(path) for path in visible_files(folder, ".par")}
    if not names:
        others = "".join(f" {note}." for note in unread_pulsars(folder, (), ()))
        raise InputError(
            f"{folder}: it holds no .feather or .hdf5 files, and no .par and .tim files.{others}"
        )
    tims = TimFiles(tim_paths)
    return [_paired(Entry(name or path.stem, path, folder), tims) for path, name in names.items()]


def _name(path: Path) -> str:
    """The pulsar's, or nothing if it cannot be read; reading the file in full will say why."""
    try:
        if path.suffix.lower() == ".par":
            return read_par(path).name
        from kalman_pta.io.timing.feather import feather_name
        from kalman_pta.io.timing.hdf5 import hdf5_name

        return (feather_name if path.suffix.lower() == ".feather" else hdf5_name)(path)
    except InputError:
        return ""


def _whole_name(name: str) -> str:
    """What one pulsar's files have in common, however they spell it."""
    match = _ONE_TELESCOPE.fullmatch(name)
    return bare_name(pulsar_name(match[1] if match else name))


def _named(word: str, entries: Sequence[Entry], where: str, purpose: str) -> list[Entry]:
    matches = [
        entry
        for entry in entries
        if word == entry.name
        or (_whole_name(word) == _whole_name(entry.name) and not _ONE_TELESCOPE.fullmatch(word))
        or word in (entry.path.name, entry.path.stem, str(entry.inside), f"./{entry.inside}")
    ]
    if not matches:
        hint = suggestion(word, (entry.name for entry in entries))
        raise InputError(f"{where}: there is no pulsar {word} to {purpose}.{hint}")
    return matches


def _match(entry: Entry, pattern: str) -> int:
    """How closely a par file fits: its whole path, the end of it, with * across folders, or not."""
    inside, parts = entry.inside, PurePosixPath(pattern).parts
    if entry.has_residuals or not parts:
        return 0
    if inside.match(pattern):
        return 3 if len(parts) == len(inside.parts) else 2
    return int(any(fnmatch(str(inside), start + "/".join(parts)) for start in ("", "*/")))


def _best(rivals: Sequence[Entry], pattern: str | None) -> list[Entry]:
    """Of one pulsar's files. There should be just one."""

    def merit(each: Entry) -> tuple[int, ...]:
        return (
            _match(each, pattern or ""),
            each.is_feather,
            not _ONE_TELESCOPE.fullmatch(each.name),
            each.tim is not None,  # which an HDF5 file yields to, as it has no noise values
            each.has_residuals,
            each.tim is not None and each.tim.parent == each.path.parent,
            each.path.stem == each.name,
            not any(other.path.parent in each.path.parent.parents for other in rivals),
        )

    highest = max(map(merit, rivals))
    return [each for each in rivals if merit(each) == highest]


def _choose(rivals: list[Entry], pattern: str | None) -> Entry:
    first, *tied = _best(rivals, pattern)
    if tied:
        ways = " or ".join(_way_to(each, rivals) for each in (first, tied[0]))
        fault = f"{first.inside} and {tied[0].inside} both hold {first.name}. Choose, with {ways}"
        return replace(first, tim=None, fault=f"{first.root}: {fault}.")
    matching = [each for each in rivals if _match(each, pattern or "")]
    if pattern and not matching and not first.has_residuals:
        return replace(first, notes=(f"no par file of its own matches {pattern}",))
    if len(matching or rivals) == 1:
        return first
    used = str(first.inside).replace(first.name, "*")
    return replace(first, notes=(f"of several files, {used} is used; --par or --exclude chooses",))


def _way_to(wanted: Entry, rivals: Sequence[Entry]) -> str:
    """A pattern that may serve every pulsar, or failing that, the other files to leave out."""
    pattern = glob.escape(str(wanted.inside)).replace(wanted.name, "*")
    if _best(rivals, pattern) == [wanted]:
        return f"--par {shlex.quote(pattern)}"
    others = (each for each in rivals if each is not wanted)
    return " ".join(f"--exclude {shlex.quote(f'./{each.inside}')}" for each in others)


def _paired(entry: Entry, tims: TimFiles) -> Entry:
    if entry.has_residuals:
        return entry
    if len(best := tims.best_for(entry.path, entry.name)) == 1:
        return replace(entry, tim=best[0])
    cause = f"there is no tim file of {entry.name}"
    if best:
        cause = f"{best[0]} and {best[1]} both fit it"
    way_out = f"Put the right one beside it, as {entry.path.stem}.tim"
    return replace(entry, fault=f"{entry.path}: {cause}. {way_out}.")
