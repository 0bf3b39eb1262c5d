"""One time of arrival, in tempo2's free format or in one of tempo's three fixed ones."""

import re
from dataclasses import dataclass

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.par import number

Flags = tuple[tuple[str, str], ...]

# Turns, which tempo2 adds to the time of a TOA in that format, and PINT to its phase.
PARKES_PHASE = "-parkes_phase"

_MJD = re.compile(r"(\d{5})(\.\d*)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf")
_OLD_DAYS = 39_126  # what tempo adds to a Princeton date below 40,000


@dataclass(frozen=True)
class Toa:
    name: str
    freq: float  # MHz; zero stands for infinite
    day: int
    fraction: float
    error: float  # µs
    site: str
    flags: Flags  # in order, and with any repeats
    place: str

    @property
    def mjd(self) -> float:
        return self.day + self.fraction

    def values(self, flag: str) -> list[str]:
        return [value for key, value in self.flags if key == flag]

    def numbers(self, flag: str) -> list[float]:
        return [number(value, flag, self.place) for value in self.values(flag)]


def free_format(text: str, place: str) -> Toa | None:
    """Name, frequency, MJD, error and site, and then flags. None if the line is no such thing."""
    words = text.split()
    if len(words) < 5 or re.fullmatch(r"-?\d*\.\d+", words[4]):
        return None
    name, freq, mjd, error, site = words[:5]
    date = _MJD.fullmatch(mjd)
    fields = {
        "frequency": _NUMBER.fullmatch(freq),
        "MJD": date,
        "error bar": _NUMBER.fullmatch(error),
    }
    wrong = [field for field, match in fields.items() if not match]
    if len(wrong) == 1 and mjd[0].isdigit() and not name.startswith("-"):
        word = words[1 + list(fields).index(wrong[0])]
        raise InputError(f"{place}: the {wrong[0]} is {word}, which cannot be right.")
    if wrong or not date:
        return None
    return Toa(name, float(freq), *_date(date), float(error), site, _flags(words[5:]), place)


def _date(match: re.Match[str]) -> tuple[int, float]:
    return int(match[1]), float(f"0{match[2] or ''}")


def _flags(words: list[str]) -> Flags:
    """A flag takes the next word, whatever that is. Stray words and a last bare flag are lost."""
    flags, rest = [], iter(words)
    for word in rest:
        if word[0] == "-" and not word[1:2].isdigit() and (value := next(rest, None)):
            flags.append((word, value))
    return tuple(flags)


def fixed_format(text: str, place: str) -> Toa | None:
    """A line of the Parkes, Princeton or ITOA format, which go by column."""
    if text[:1] == " " and text[41:42] == "." and len(text) >= 80:
        name, site, flag = text[1:25], text[79], PARKES_PHASE
        fields = text[25:34], text[34:55], text[63:71], text[55:63]
    elif text[1:2] == " " and "." in text[29:31]:
        name, site, flag = text[2:15], text[0], "-dmo"
        fields = text[15:24], text[24:44], text[44:53], text[68:78]
    elif text[14:15] == ".":
        name, site, flag = text[:9], text[57:59], "-dmo"
        fields = text[34:45], text[9:28], text[28:34], text[45:55]
    else:
        return None
    freq, mjd, error, extra = (field.strip() for field in fields)
    date = _MJD.fullmatch(mjd)
    if not (date and site.strip() and all(map(_NUMBER.fullmatch, (freq, error, extra or "0")))):
        return None
    day, fraction = _date(date)
    day += _OLD_DAYS * (day < 40_000)
    flags = ((flag, extra),) if float(extra or 0) else ()
    return Toa(name.strip(), float(freq), day, fraction, float(error), site.strip(), flags, place)
