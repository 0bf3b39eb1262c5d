"""The lines of a par file, and which program's defaults they rest on."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import read_text
from kalman_pta.io.text.cells import parse_number

IS_NOISE = re.compile(r"TN\w+|(T2|DM)?E(FAC|QUAD)|ECORR|RN(AMP|IDX)|(T2)?GLOBAL_?EFAC|PL[A-Z]+FREQ")
IS_JUMP = re.compile(r"JUMP_?\d*|(DM|SAT)JUMP|FDJUMP(\d+|DM)|FD\d+JUMP")

# Records of the last fit, and settings that are obeyed before the model is made.
_RECORDS = re.compile(
    r"TRES|DMRES|NTOA|CHI2R?|NITS|NPRNT|IBOOT|MODE|WEIGHT|INFO|DMDATA|TZR\w+|DMX((EP|F1|F2)_\d+)?"
    r"|EPHVER|TEMPO1|UNITS|TIMEEPH|DILATEFREQ|T2CMETHOD|DM_SERIES|EPHEM|CLK|CLOCK"
    r"|START|FINISH|(NO)?TRACK|PHASE|PSR[JB]?"
)


@dataclass(frozen=True)
class Line:
    """A line of a par file, or a command of a tim file."""

    spelling: str
    words: tuple[str, ...]
    place: str  # the file and the line, for messages

    @property
    def key(self) -> str:
        return self.spelling.upper()

    @property
    def value(self) -> str:
        return self.words[0] if self.words else ""

    @property
    def fitted(self) -> bool:
        return self.words[1:2] in (("1",), ("2",))

    def number(self, position: int = 0) -> float:
        word = self.words[position] if position < len(self.words) else ""
        return number(word, self.spelling, self.place)

    def exact(self) -> Decimal:
        """The value with all its digits, which for a period are more than a float holds."""
        self.number()
        return Decimal(self.value.upper().replace("D", "E").replace(",", "."))


def number(word: str, what: str, place: str) -> float:
    try:
        value = parse_number(word)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{place}: {what} needs a number, and has {word or 'none'}.")
    return value


def degrees(line: Line) -> float:
    """RAJ, which is in hours, or DECJ."""
    if not re.fullmatch(r"[+-]?\d+(:\d+){0,2}(\.\d*)?", line.value):
        raise InputError(f"{line.place}: {line.spelling} needs an angle, such as 17:13:49.5.")
    size = sum(abs(float(part)) / 60**n for n, part in enumerate(line.value.split(":")))
    unit, limit = (15, 24) if line.key.startswith("RA") else (1, 90)
    if size > limit:
        raise InputError(f"{line.place}: {line.spelling} is {line.value}, beyond {limit}.")
    return unit * (-size if line.value.startswith("-") else size)


def named_once(lines: Iterable[tuple[str, Line]], notes: list[str]) -> dict[str, Line]:
    """The last line of each name, with a note of any that an earlier one disagrees with."""
    last: dict[str, Line] = {}
    for name, line in lines:
        if name in last and last[name].value.strip("0.") != line.value.strip("0."):
            notes.append(f"{name} is given twice, and the last is used")
        last[name] = line
    return last


def is_comment(first_word: str) -> bool:
    return first_word.startswith("#") or first_word in ("C", "c", "CC")


@dataclass(frozen=True)
class Par:
    path: Path
    lines: tuple[Line, ...]

    def last(self, *keys: str) -> Line | None:
        """Of a repeated line, tempo2 keeps the last."""
        return next((line for line in reversed(self.lines) if line.key in keys), None)

    def value(self, *keys: str) -> str:
        """In capitals, or empty if there is no such line."""
        return line.value.upper() if (line := self.last(*keys)) else ""

    def recorded(self, key: str) -> float | None:
        """A result of the last fit, such as TRES. Programs write 0 or nan where there was none."""
        try:
            value = parse_number(self.value(key))
        except ValueError:
            return None
        return value if value > 0 else None

    @property
    def name(self) -> str:
        return line.value if (line := self.last("PSR", "PSRJ", "PSRB")) else ""

    @cached_property
    def tempo2(self) -> bool:
        """Whether the file has a mark that only tempo2 leaves."""
        return (
            self.last("EPHVER", "TEMPO1", "DM_SERIES") is not None
            or self.value("UNITS") in ("TCB", "SI")
            or self.value("TIMEEPH") == "IF99"
            or self.value("DILATEFREQ") == "Y"
            or self.value("BINARY") == "T2"
        )

    def model_lines(self) -> Iterator[Line]:
        """Those that are not records, noise or jumps, with a period and its rate as F0 and F1."""
        period = self.last("P0", "P")
        for line in filter(_is_of_model, self.lines):
            if period is None or line.key not in ("P0", "P", "P1", "PDOT"):
                yield line
                continue
            if not period.number() > 0:
                raise InputError(f"{period.place}: the period must be above zero.")
            key, value = "F0", 1 / period.exact()
            if line.key in ("P1", "PDOT"):
                unit = 10**15 if abs(line.number()) > 1e-7 else 1  # tempo's is 1e-15
                key, value = "F1", -line.exact() * value**2 / unit
            yield Line(key, (str(value), str(int(line.fitted))), line.place)


def _is_of_model(line: Line) -> bool:
    """TNChromIdx is both noise and a part of the model."""
    elsewhere = any(kind.fullmatch(line.key) for kind in (_RECORDS, IS_NOISE, IS_JUMP))
    return line.key == "TNCHROMIDX" or not elsewhere


def read_par(path: Path) -> Par:
    lines = []
    for count, text in enumerate(read_text(path).split("\n"), 1):
        words = re.split(r"\s#", text.replace("−", "-"))[0].split()
        if words and not is_comment(words[0]):
            lines.append(Line(words[0], tuple(words[1:]), f"{path}, line {count}"))
    return Par(path, tuple(lines))
