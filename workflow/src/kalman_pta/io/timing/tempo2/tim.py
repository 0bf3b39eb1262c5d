"""A tim file's TOAs, with every command applied.

                          tempo2                     PINT and tempo
a comment starts with     C, or #                    C and a space, or #
TIME, EFAC, SKIP, END...  hold in their own file     hold across INCLUDE
EFAC scales EQUAD         yes                        no
EMIN and EMAX cut on      the final error bar        the one in the line
PHASE adds turns to       TOAs of later dates        TOAs of later lines
flags' capitals           matter                     do not
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from kalman_pta.errors import InputError, listed
from kalman_pta.io.files import read_text
from kalman_pta.io.timing.noise_values import FACTORS, LONGEST_WHITE, within
from kalman_pta.io.timing.tempo2.par import Line, is_comment
from kalman_pta.io.timing.tempo2.toa_line import Toa, fixed_format, free_format
from kalman_pta.size_limits import check_size

BLOCK_FLAG = "-tim_jump"  # numbers the TOAs between two JUMP commands, as PINT does

_LEVELS = {"EFAC", "EQUAD", "SIGMA", "ESET", "EFLOOR", "EMIN", "EMAX", "FMIN", "FMAX"}
_BOUNDS = {
    "EFAC": FACTORS,
    **dict.fromkeys(["EQUAD", "SIGMA", "ESET", "EFLOOR"], (-1, 1e6 * 10**LONGEST_WHITE)),
}
_NOISE = {"T2EFAC", "T2EQUAD", "GLOBAL_EFAC"}
_HARMLESS = {"FORMAT", "MODE", "PROFILE_DIR"}  # every fit here is weighted, whatever the MODE


@dataclass
class Tim:
    toas: list[Toa] = field(default_factory=list)
    noise_lines: list[Line] = field(default_factory=list)
    phase_steps: list[tuple[float, float]] = field(default_factory=list)  # after an MJD, turns
    notes: list[str] = field(default_factory=list)


@dataclass
class _Scope:
    levels: dict[str, float] = field(default_factory=dict)
    time: float = 0.0
    phase: float = 0.0
    skipping: bool = False
    ended: bool = False


def read_tim(path: Path, tempo2: bool) -> Tim:
    reader = _Reader(tempo2)
    reader.read(path, _Scope(), ())
    if not reader.tim.toas:
        raise InputError(f"{path}: it holds no times of arrival.")
    doubtful = [toa.place for toa in reader.tim.toas if toa.name.startswith("C")]
    if 0 < len(doubtful) < len(reader.tim.toas):
        reader.remarks["read as TOAs, though a first C makes comments in tempo2"] = doubtful
    for what, places in reader.remarks.items():
        reader.tim.notes.append(f"{what}: {listed(places, 1)}")
    return reader.tim


class _Reader:
    def __init__(self, tempo2: bool) -> None:
        self.tempo2, self.tim = tempo2, Tim()
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.jumps, self.info = 0, ""  # these two hold across INCLUDE in every program

    def read(self, path: Path, scope: _Scope, parents: tuple[Path, ...]) -> None:
        lines = read_text(path).replace("−", "-").split("\n")
        free = any(text.upper().split()[:1] == ["FORMAT"] for text in lines)
        formats = (free_format, fixed_format) if free else (fixed_format, free_format)
        for count, text in enumerate(lines, 1):
            words, place = text.split(), f"{path}, line {count}"
            if scope.ended:
                break
            if not words or self._is_comment(text, free):
                continue
            line = Line(words[0], tuple(words[1:]), place)
            if line.key == "NOSKIP":
                scope.skipping = False
            elif scope.skipping and self.tempo2:
                continue
            elif line.key == "INCLUDE":
                self._include(line, path, scope, (*parents, path.resolve()))
            elif not self._obey(line, scope) and not scope.skipping:
                self._add(formats[0](text, place) or formats[1](text, place), line, scope)
        check_size(path, 0, len(self.tim.toas))

    def _is_comment(self, text: str, free: bool) -> bool:
        if text.startswith("c ") and not free and not self.tempo2:
            return fixed_format(text, "") is None  # c is also the VLA
        return is_comment(text.split()[0]) or (self.tempo2 and text[0] == "C")

    def _include(self, line: Line, path: Path, scope: _Scope, parents: tuple[Path, ...]) -> None:
        target = path.parent / line.value
        if not target.is_file():
            raise InputError(f"{line.place}: there is no file {line.value} to include.")
        if target.resolve() in parents:
            raise InputError(f"{line.place}: {line.value} includes itself.")
        self.read(target, _Scope() if self.tempo2 else scope, parents)

    def _obey(self, line: Line, scope: _Scope) -> bool:
        """Whether the line was a command."""
        if line.key in _LEVELS:
            bounds = _BOUNDS.get(line.key, (-math.inf, math.inf))
            scope.levels[line.key] = within(line.number(), *bounds, f"{line.place}: {line.key}")
        elif line.key in _NOISE:
            self.tim.noise_lines.append(line)
        elif line.key == "TIME":
            scope.time += line.number()
        elif line.key == "PHASE" and self.tempo2:
            since = self.tim.toas[-1].mjd if self.tim.toas else 0.0
            self.tim.phase_steps.append((since, int(line.number())))
        elif line.key == "PHASE":
            scope.phase += line.number()
        elif line.key == "JUMP":
            self.jumps += 1
        elif line.key == "INFO":
            self.info = line.value if line.value.isdigit() or not self.tempo2 else ""
        elif line.key == "SKIP":
            scope.skipping = True
        elif line.key == "END":
            scope.ended = True
        else:
            return line.key in _HARMLESS
        return True

    def _add(self, toa: Toa | None, line: Line, scope: _Scope) -> None:
        if toa is None:
            self.remarks["skipped, as neither a TOA nor a known command"].append(line.place)
            return
        level, error = scope.levels.get, self._error(toa.error, scope.levels)
        cut_on, freq = error if self.tempo2 else toa.error, toa.freq or math.inf
        for value, low, high in ((cut_on, "EMIN", "EMAX"), (freq, "FMIN", "FMAX")):
            if value < level(low, -1) or 0 <= level(high, -1) < value:
                return
        if not 1e-9 < error < 1e9:
            raise InputError(f"{toa.place}: the error bar is {error:g} µs, which cannot be right.")
        block = str(self.jumps // 2 + 1) if self.jumps % 2 else ""
        added = {
            "-to": scope.time and repr(scope.time),
            "-padd": scope.phase and repr(scope.phase),
            "-i" if self.tempo2 else "-info": self.info,
            BLOCK_FLAG: block,
        }
        own = toa.flags if self.tempo2 else tuple((key.lower(), v) for key, v in toa.flags)
        flags = (*own, *((key, value) for key, value in added.items() if value))
        self.tim.toas.append(replace(toa, error=error, flags=flags))

    def _error(self, error: float, levels: dict[str, float]) -> float:
        efac, equad, sigma = levels.get("EFAC", 1), levels.get("EQUAD", 0), levels.get("SIGMA")
        if self.tempo2:
            error = efac * (sigma or math.hypot(error, equad))
        else:
            error = math.hypot(efac * (sigma or error), equad)
        fixed = levels.get("ESET", -1)
        return max(fixed if fixed > -1 else error, levels.get("EFLOOR", -math.inf))
