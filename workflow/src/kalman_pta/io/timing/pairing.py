"""Which tim file goes with a par file."""

import os
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import read_text
from kalman_pta.io.text.cells import bare_name


def included(tim: Path) -> list[Path]:
    """The files that it includes, at any depth. Reading it in full will report any fault."""
    found: dict[Path, Path] = {}
    waiting = [tim]
    while waiting:
        parent = waiting.pop()
        try:
            names = re.findall(r"(?mi)^[^\S\n]*INCLUDE[^\S\n]+(\S+)", read_text(parent))
        except InputError:
            continue
        for path in (parent.parent / name for name in names):
            if path.is_file() and path.resolve() not in {*found, tim.resolve()}:
                found[path.resolve()] = path
                waiting.append(path)
    return list(found.values())


class TimFiles:
    """Those of one folder."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = paths

    @cached_property
    def _includers(self) -> dict[Path, list[Path]]:
        includers: dict[Path, list[Path]] = {}
        for tim in self.paths:
            for part in included(tim):
                includers.setdefault(part.resolve(), []).append(tim)
        return includers

    def best_for(self, par: Path, name: str) -> list[Path]:
        """By name, and of equals the nearest in the tree. There should be just one."""
        parts = par.stem.split(".")
        stems = [".".join(parts[:count]) for count in range(len(parts), 0, -1)]
        exact = [each for stem in (*stems, name) for each in (stem, f"{stem}_all")]
        named = re.compile(
            rf"(?<![A-Za-z0-9])(PSR)?[JB]?{re.escape(bare_name(name))}(?![A-Za-z0-9])"
        )
        found = [tim for tim in self.paths if tim.stem in exact or named.search(tim.name)]
        if len(found) > 1 or any(tim.stem not in exact for tim in found):
            whole = [tim for tim in found if tim.resolve() not in self._includers]
            found = whole or sorted({t for part in found for t in self._includers[part.resolve()]})

        def remoteness(tim: Path) -> tuple[int, ...]:
            shared = len(Path(os.path.commonpath([par.absolute(), tim.absolute()])).parts)
            rank = exact.index(tim.stem) if tim.stem in exact else len(exact)
            endings = len(set(parts[1:]) & set(tim.stem.split(".")[1:]))
            elsewhere, within = tim.parent != par.parent, not named.match(tim.name)
            return rank == len(exact), -shared, elsewhere, rank, within, -endings

        return [tim for tim in found if remoteness(tim) == min(map(remoteness, found))]
