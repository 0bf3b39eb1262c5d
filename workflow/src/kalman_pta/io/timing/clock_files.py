"""Where clock files are looked for."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import read_bytes
from kalman_pta.io.timing.folders import visible_files


def clock_files(folder: Path) -> list[Path]:
    """tempo2's and tempo's, at any depth."""
    return [
        path
        for path in visible_files(folder, ".clk", ".dat")
        if path.suffix == ".clk" or path.name.startswith("time")
    ]


@dataclass(frozen=True)
class ClockFolders:
    """A folder that was given outranks the release's own files, and those outrank the IPTA's.

    A copy of the IPTA's repository is known by its index.txt. Of two given folders, the later wins.
    With none given, what the release lacks is downloaded.
    """

    given: Sequence[Path]
    release: Path
    _downloads: dict[str, Path | InputError | None] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for folder in self.given:
            if not folder.is_dir():
                raise InputError(f"{folder}: there is no such folder of clock files.")
            if not (clock_files(folder) or _is_repository(folder)):
                raise InputError(f"{folder}: it holds no clock files, such as gps2utc.clk.")

    @cached_property
    def _ranks(self) -> list[list[Path]]:
        plain = [folder for folder in reversed(self.given) if not _is_repository(folder)]
        copies = [folder for folder in reversed(self.given) if _is_repository(folder)]
        ipta = {path.resolve() for folder in copies for path in clock_files(folder)}
        own = [path for path in clock_files(self.release) if path.resolve() not in ipta]
        # The repository has some of tempo's files twice, and PINT takes those under tempo/.
        theirs = [[path] for folder in copies for path in reversed(clock_files(folder))]
        return [*map(clock_files, plain), own, *theirs]

    def holds(self, name: str, in_repository: bool) -> bool:
        """Whether there is such a file at hand, with or without the IPTA's."""
        ranks = self._ranks if in_repository else self._ranks[: self._own_ranks]
        return any(path.name == name for rank in ranks for path in rank)

    def passed_over(self, site_codes: Collection[str], used: Collection[Path]) -> Iterator[Path]:
        """The user's files whose first line names one of these sites, as tempo2 would find them."""
        names = {path.name for path in used}
        for path in (path for rank in self._ranks[: self._own_ranks] for path in rank):
            if path.name not in names and _site_named(path) in site_codes:
                yield path

    @property
    def _own_ranks(self) -> int:
        return 1 + sum(not _is_repository(folder) for folder in self.given)

    def find(self, name: str) -> Path | None:
        for rank in self._ranks:
            if paths := [path for path in rank if path.name == name]:
                if len(paths) > 1 and len(set(map(read_bytes, paths))) > 1:
                    raise InputError(
                        f"{paths[0]} and {paths[-1]} differ. Give the folder of the right one "
                        "with --clock-dir."
                    )
                return paths[0]
        if self.given:
            return None
        if name not in self._downloads:  # a failure is slow, so each file is tried once
            self._downloads[name] = _download(name)
        if isinstance(outcome := self._downloads[name], InputError):
            raise outcome
        return outcome


def _site_named(path: Path) -> str:
    with path.open(errors="replace") as file:
        match = re.match(r"\W*UTC\((\w+)\)", file.readline(200))
    return match[1].lower() if match else ""


def _is_repository(folder: Path) -> bool:
    return (folder / "index.txt").is_file()


def _download(name: str) -> Path | InputError | None:
    from pint.observatory.global_clock_corrections import get_clock_correction_file

    try:
        return get_clock_correction_file(name)
    except KeyError:
        return None
    except OSError as error:
        return InputError(
            f"the clock file {name} cannot be downloaded ({error}). Without a network, give "
            "--clock-dir."
        )
