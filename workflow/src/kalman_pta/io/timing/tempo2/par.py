"""The lines of a par file, and which program's defaults they rest on."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from kalman_pta.errors import InputError
from kalman_pta.io.files import read_text
from kalman_pta.io.text.cells import parse_number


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

    @property
    def emulates_tempo(self) -> bool:
        version = self.last("EPHVER")
        if version and version.value.upper().startswith("TEMPO"):
            return version.value.upper() != "TEMPO2"
        return version.number() < 5 if version else self.last("TEMPO1") is not None

    @property
    def in_tcb(self) -> bool:
        return self.tempo2 and not self.emulates_tempo and self.value("UNITS") != "TDB"


def read_par(path: Path) -> Par:
    lines = []
    for count, text in enumerate(read_text(path).split("\n"), 1):
        words = re.split(r"\s#", text.replace("−", "-"))[0].split()
        if words and not is_comment(words[0]):
            lines.append(Line(words[0], tuple(words[1:]), f"{path}, line {count}"))
    return Par(path, tuple(lines))
