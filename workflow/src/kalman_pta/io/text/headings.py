"""The columns that a reader wants, and which of a file's headings is each."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from kalman_pta.io.text.units import Unit, factor, is_familiar, split_logarithm, tidied, unit_in

ERROR_WORDS = ("error", "err", "uncertainty", "unc", "sigma", "sig", "std")
# These do not say which frequency or distance, or whose error, so they give way to names that do.
_VAGUE = ("f", "freq", "frequency", "d", "dist", "distance", *ERROR_WORDS)


@dataclass(frozen=True)
class Column:
    names: tuple[str, ...]  # the best first, without units. An _ stands for any separator, or none
    unit: str | None = None  # that values are converted to: "" for a pure number, None for text
    required: bool = True
    assumed: bool = True  # whether a column that states no unit is taken to have ours
    by_unit: bool = False  # whether a heading is this column only if it states a unit of its kind
    log_unit: str = ""  # the same for a column of logarithms, if it differs
    error_of: str = ""  # the column whose unit it has, if it states none
    unlike: str = "(?!)"  # a pattern for headings that are known to mean something else
    like: str = ""  # a pattern for headings that we cannot read, but that may mean this column
    holding: str = r"\W*\d"  # and one for the cells under such a heading
    meaning: str = ""  # what such a column must hold, if it is to be given our name
    free_text: bool = False  # whether a # can be part of a cell, as in "Cand # 2"

    @cached_property
    def patterns(self) -> list[re.Pattern[str]]:
        return [re.compile(r"(?i)[\W_]*" + name.replace("_", r"[\W_]*")) for name in self.names]


@dataclass(frozen=True)
class Heading:
    place: int
    text: str
    unit: Unit
    is_vague: bool
    rank: tuple[bool | int, ...]  # the least is the best, where several name one column


Columns = Mapping[str, Column]


def error_names(names: Iterable[str]) -> tuple[str, ...]:
    """The ways to name the error of a quantity that has these names."""
    forms = [
        *(f"{{}}_{word}" for word in ERROR_WORDS),
        *(f"{word}_{{}}" for word in (*ERROR_WORDS, "e")),
    ]
    return tuple(form.format(name) for name in names for form in forms)


def key(text: str) -> str:
    """In lower case, with one _ between its words."""
    return re.sub(r"[\W_]+", "_", tidied(text).lower()).strip("_")


def headings_for(column: Column, header: Sequence[str], ours: str = "") -> list[Heading]:
    """Those that name the column, the best first. None is better than `ours`."""
    found = (_heading(column, place, text.strip(), ours) for place, text in enumerate(header))
    return sorted(filter(None, found), key=lambda heading: heading.rank)


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[float, str]:
    # The ATNF catalogue's RAJD and DECJD are in degrees.
    return split_logarithm(re.sub(r"(?i)^(ra|dec)jd$", r"\1j deg", tidied(text)))


def _heading(column: Column, place: int, text: str, ours: str) -> Heading | None:
    if re.search(column.unlike, key(text)):
        return None
    base, plain = _parts(text)
    for order, pattern in enumerate(column.patterns):
        if not (match := pattern.match(plain)):
            continue
        rest = plain[match.end() :]
        unit = unit_in(rest)
        if column.by_unit and not (is_familiar(unit) and factor(unit.name, column.unit)):
            continue
        if _is_unit(rest, unit, column) and not (base and column.unit is None):
            unit = Unit(unit.name, base or unit.base)
            strange = bool(unit.name) and not is_familiar(unit)
            vague = column.names[order] in _VAGUE
            by_unit = unit.base > 0, unit.name != (column.unit or "")
            rank = text.lower() != ours, strange, vague, *by_unit, order, not unit.name
            return Heading(place, text, unit, vague, rank)
    return None


def _is_unit(rest: str, unit: Unit, column: Column) -> bool:
    """Whether what follows a name is its unit, or makes it the name of something else."""
    if unit == Unit() or re.match(r"\s*[(\[%]", rest):
        return unit != Unit() or not rest[:1].isalpha()
    if column.unit is None or not is_familiar(unit):
        return False
    # DM is not D in metres, and dist_84_kpc is not in units of 84 kpc.
    joined = rest[0].isalnum() and len(unit.name) < 3 and not unit.base
    return not joined and not re.match(r"[\s_-]*\d", rest)
