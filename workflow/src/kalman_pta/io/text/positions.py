"""The columns of a position on the sky, in whichever form a table has them."""

import math
import re
from collections.abc import Mapping

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import parse_right_ascension, parse_sexagesimal
from kalman_pta.io.text.delimited import TextTable, warn
from kalman_pta.io.text.headings import Column, key

POSITION = {
    "ra_deg": Column(("ra", "raj", "right_ascension"), "deg"),
    "dec_deg": Column(("dec", "decj", "declination", "decl", "de"), "deg"),
}
POSITION_RANGES = {
    "ra_deg": (0, 360, "Are ra_deg and dec_deg swapped?"),
    "dec_deg": (-90, 90, "Are ra_deg and dec_deg swapped?"),
}
_MINUTES = re.compile(r"(ra|dec?)_?(m|min|minutes|arcmin)")
_SEVERAL = 2  # positions, which are all under 24° by chance about once in two hundred


def degrees(table: TextTable, row: int, column: str, radians: bool = False) -> float:
    """The angle in a column of ra_deg or dec_deg. `radians` overrides the heading's unit."""
    text, header, unit = table.cells[column][row], table.headers[column], table.units[column].name
    in_hours = column == "ra_deg" and unit != "dms"
    try:
        angle = parse_right_ascension(text) if in_hours else parse_sexagesimal(text)
    except ValueError:
        cause = f"{header} is {text!r}, with 60 or more minutes or seconds."
        raise table.error(row, cause) from None
    if angle is not None:
        if "h" in text and not in_hours:
            raise table.error(row, f"{header} is {text!r}, in hours. Are the columns swapped?")
        return angle
    value, own_unit = table.as_written(row, column)
    if radians and not own_unit:
        return math.degrees(value)
    if not (unit or own_unit or math.isnan(value)):
        raise table.error(
            row,
            f"{header} is {text!r}, in no stated unit. Write it in sexagesimal, or name the "
            f"column {column} or {column[:-3]}rad.",
        )
    return table.number(row, column)


def _may_be_hours(name: str, ra: float) -> bool:
    """Not if a name such as J0030+0451 bears out the degrees, to within a B name's precession."""
    named = re.search(r"(\d\d)(\d\d)[+-]\d", name)
    return ra <= 24 and not (named and abs(15 * int(named[1]) + int(named[2]) / 4 - ra) < 1.5)


def check_positions(
    table: TextTable,
    found: Mapping[int, tuple[float, float]],
    other_remedy: str = "",
    fewest: int = _SEVERAL,
) -> None:
    """Doubt the positions that were `found` in these rows, if together they look misread.

    It takes the `fewest` rows to refuse them as radians, since one object may truly lie there.
    """
    for text in table.unused:
        if _MINUTES.fullmatch(key(text)):
            raise InputError(
                f"{table.path}: {text} holds part of a position. Give each coordinate in one "
                "column, in degrees or as hh:mm:ss and dd:mm:ss."
            )
    rows = [
        row for row in found if re.fullmatch(r"[^:h°a-cf-z ]+", table.cells["ra_deg"][row].strip())
    ]
    if not rows or table.units["ra_deg"].name != "deg":
        return
    remedy = (
        f"If so, name the columns ra_rad and dec_rad{other_remedy}. If they are degrees, write "
        "deg after each value, as in 1.5deg"
    )
    # As far as π, since a colatitude may stand for the declination.
    small = [row for row in rows if found[row][0] <= 2 * math.pi and abs(found[row][1]) <= math.pi]
    all_small = small == rows and all(abs(found[row][1]) <= math.pi / 2 for row in rows)
    if all_small and len(rows) + len(table.lines) - len(found) >= fewest:
        raise table.error(
            rows[0],
            "every position is within 2π and ±π/2, so these look like radians in columns of "
            f"degrees. {remedy}.",
        )
    if 2 * len(small) >= len(rows):
        warn(
            f"{table.path}, line {table.lines[small[0]]}: {len(small)} of {len(rows)} positions "
            f"are read as degrees, but are small enough to be radians. {remedy}"
        )
    elif len(rows) >= _SEVERAL and all(
        _may_be_hours(table.cells["name"][row], found[row][0]) for row in rows
    ):
        warn(
            f"{table.path}: every right ascension is under 24, and is read as degrees. If they "
            "are hours, name the column ra_hours"
        )
