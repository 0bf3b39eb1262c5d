"""The TOAs that a par line, such as a JUMP or an EFAC, applies to."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.sites import site_of
from kalman_pta.io.timing.tempo2.par import IS_JUMP, Line, Par
from kalman_pta.io.timing.tempo2.tim import BLOCK_FLAG
from kalman_pta.io.timing.tempo2.toa_line import Toa
from kalman_pta.io.timing.timing import left_out
from kalman_pta.numerics.arrays import BoolArray

# The forms that tempo2 passes over, and that PINT does.
_FOREIGN = {True: re.compile(r"JUMP_?\d+"), False: re.compile("SATJUMP")}
_SLACK = 1e-6  # days, since START and FINISH are the rounded dates of the first and last TOAs


@dataclass(frozen=True, eq=False)
class Jump:
    key: str  # JUMP, SATJUMP, DMJUMP, FDJUMPDM, or FDJUMP and an order
    name: str  # which no other has
    rows: BoolArray
    value: float
    fitted: bool


def within_dates(toas: Sequence[Toa], par: Par) -> list[Toa]:
    """START and FINISH only record the span, unless tempo2 finds them flagged."""
    first, last = (
        line.number() if par.tempo2 and (line := par.last(key)) and line.fitted else default
        for key, default in (("START", -np.inf), ("FINISH", np.inf))
    )
    return [toa for toa in toas if first - _SLACK <= toa.mjd <= last + _SLACK]


class Selector:
    def __init__(self, toas: Sequence[Toa], tempo2: bool) -> None:
        self.toas, self.tempo2 = toas, tempo2
        self.rows: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, toa in enumerate(toas):
            for flag in toa.flags:
                self.rows[flag].append(row)

    def flagged(self, flag: str, value: str) -> BoolArray:
        """A TOA with several values of the flag matches each."""
        chosen = np.zeros(len(self.toas), dtype=bool)
        chosen[self.rows.get((flag if self.tempo2 else flag.lower(), value), [])] = True
        return chosen

    def split(self, line: Line) -> tuple[BoolArray, Line] | None:
        """The TOAs that a line names and the rest of the line, or None for an unknown way."""
        kind = line.value.upper()
        if len(line.words) < (length := 3 if kind in ("MJD", "FREQ") else 2):
            raise InputError(f"{line.place}: {line.spelling} does not say which TOAs it is for.")
        if length == 3:
            values = np.array([toa.mjd if kind == "MJD" else toa.freq for toa in self.toas])
            low, high = line.number(1), line.number(2)
            chosen = (values >= low) & (values < high if self.tempo2 else values <= high)
        elif kind == "NAME":
            chosen = np.array([line.words[1] in toa.name for toa in self.toas])
        elif kind == "TEL":
            sites = np.array([site_of(toa.site, toa.place, self.tempo2).name for toa in self.toas])
            chosen = sites == site_of(line.words[1], line.place, self.tempo2).name
            # tempo2's jumps move every site but the one named.
            chosen ^= self.tempo2 and "JUMP" in line.key
        elif kind.startswith("-"):
            chosen = self.flagged(*line.words[:2])
        else:
            return None
        return chosen, replace(line, words=line.words[length:])

    def jumps(self, par: Par, notes: list[str]) -> list[Jump]:
        """Those of the par file that some TOA has, and a free one for each JUMP block."""
        found = []
        for line in (line for line in par.lines if IS_JUMP.fullmatch(line.key)):
            if re.fullmatch(r"JUMP_?\d+", line.key) and not line.value[1:2].isalpha():
                line.number()  # tempo's value for a block of the tim file, which is fitted afresh
            elif _FOREIGN[self.tempo2].fullmatch(line.key) or not (split := self.split(line)):
                notes += left_out([line])
            else:
                notes += self._doubts(line)
                rows, rest = split
                value = rest.number() if rest.words else 0.0
                fitted = rest.fitted or not rest.words
                found.append(Jump(self._key(line, notes), line.place, rows, value, fitted))
        given = {line.words[:2] for line in par.lines if line.key == "JUMP"}
        blocks = [flag for flag in self.rows if flag[0] == BLOCK_FLAG and flag not in given]
        found += [Jump("JUMP", " ".join(flag), self.flagged(*flag), 0.0, True) for flag in blocks]
        return [each for each in found if each.rows.any()]

    def _doubts(self, line: Line) -> Iterator[str]:
        if self.tempo2 and re.fullmatch(r"FD\d+JUMP", line.key):
            yield f"{line.spelling} is obeyed as PINT obeys it, though tempo2 does not know it"
        if self.tempo2 and line.value.upper() == "TEL":
            site, codes = site_of(line.words[1], line.place, True), {toa.site for toa in self.toas}
            if len(own := sorted(code for code in codes if code.lower() in site.codes)) > 1:
                names = " and ".join(own)
                yield f"{names} are one site here, but not to tempo2's {line.key} TEL"

    def _key(self, line: Line, notes: list[str]) -> str:
        if line.key == "DMJUMP" and self.tempo2 and all(flag != "-pp_dm" for flag, _ in self.rows):
            notes.append("with no wideband DM measurements, DMJUMP is taken as FDJUMPDM")
            return "FDJUMPDM"
        if line.key.startswith("JUMP"):
            return "JUMP"
        return re.sub(r"FD(\d+)JUMP", r"FDJUMP\1", line.key)
