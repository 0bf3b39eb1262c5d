"""Numbers as a paper prints them: to the digits that their errors warrant."""

import math
from typing import Any

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN = range(-3, 6)  # the powers of ten that are written out
_WIDE = 30  # the ratio of an interval's ends from which each is rounded by itself


def to_place(value: float, place: int) -> str:
    """Rounded to a multiple of 10^place."""
    if not (value := round(value, -place)):
        return f"{0:.{-place if place in _PLAIN[:3] else 0}f}"
    if (power := _power(value)) in _PLAIN:
        return f"{value:.{max(-place, 0)}f}".replace("-", "−")
    mantissa = f"{value / 10.0**power:.{power - place}f}".replace("-", "−")
    return f"{mantissa} × 10{str(power).translate(_RAISED)}".replace(" ", "\N{NO-BREAK SPACE}")


def significant(value: float, digits: int = 2) -> str:
    if not math.isfinite(value):
        return "–"
    return to_place(value, _power(float(f"{value:.{digits}g}") or 1) + 1 - digits if value else 0)


def with_error(value: float, error: float, finest: float = 0) -> str:
    """An error that is under the `finest` is given as that."""
    if not (math.isfinite(value) and 0 < (error := max(error, finest)) < math.inf):
        return significant(value, 3)
    place = max(_power(error) - 1, _power(finest) if finest else -math.inf)
    return f"{to_place(value, int(place))} ± {to_place(error, int(place))}"


def interval(lower: float, median: float, upper: float) -> tuple[str, str]:
    """The median and the two ends, to two digits of the half width."""
    if math.isnan(median):
        return "–", "–"
    if math.isclose(lower, upper, rel_tol=1e-12):
        return significant(median, 4), "fixed"
    if 0 < _WIDE * lower < upper:
        low, middle, high = map(significant, (lower, median, upper))
    else:
        place = _power((upper - lower) / 2) - 1
        low, middle, high = (to_place(each, place) for each in (lower, median, upper))
    return middle, f"{low} to {high}"


def cell(value: Any) -> str:
    """Anything else, such as a setting."""
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value)) or "–"
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.{8 if 1e4 <= abs(value) < 1e6 else 5}g}"
    return str(value)


def _power(value: float) -> int:
    return int(f"{value:e}".partition("e")[2])
