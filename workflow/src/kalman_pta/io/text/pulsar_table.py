"""The table of pulsars."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields

from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import parse_sexagesimal, pulsar_name
from kalman_pta.io.text.delimited import TextTable, read_table
from kalman_pta.io.text.tables import write_rows
from kalman_pta.limits import check_size
from kalman_pta.locations import PAPER_PULSARS
from kalman_pta.physics.pulsars import Pulsar

NAME_ALIASES = ("psrj", "jname", "name", "pulsar", "psr")
DISTANCE_RANGE = (1e-3, 100, "Is it in parsecs?")

_REQUIRED = {
    "name": NAME_ALIASES,
    "f0_hz": ("f0_hz", "f0"),
    "f1_hz_per_s": ("f1_hz_per_s", "f1"),
    "ra_deg": ("ra_deg", "rajd", "ra_rad", "raj", "ra"),
    "dec_deg": ("dec_deg", "decjd", "dec_rad", "decj", "dec"),
}
_OPTIONAL = {
    "distance_kpc": ("distance_kpc", "dist"),
    "f0_error_hz": ("f0_error_hz", "f0_err"),
    "f1_error_hz_per_s": ("f1_error_hz_per_s", "f1_err"),
}
_RANGES = {
    "f0_hz": (1e-3, 1e4, "It is the spin frequency in Hz."),
    "f1_hz_per_s": (-1e-8, 1e-8, "It is in Hz/s, as in -4.3e-16."),
    "ra_deg": (0, 360, "Are ra_deg and dec_deg swapped?"),
    "dec_deg": (-90, 90, "Are ra_deg and dec_deg swapped?"),
    "distance_kpc": DISTANCE_RANGE,
    "f0_error_hz": (0, 1, "It is in Hz."),
    "f1_error_hz_per_s": (0, 1e-8, "It is in Hz/s."),
}


def read_pulsars(path: PathLike | None = None, *, radians: bool = False) -> list[Pulsar]:
    """The pulsars in a table, by default the paper's 47.

    `radians` says that decimal positions are in radians, whatever their columns are called.
    """
    table = read_table(PAPER_PULSARS if path is None else path, _REQUIRED, _OPTIONAL)
    check_size(table.path, len(table.lines))
    pulsars = []
    for row, name in enumerate(checked_names(table)):
        values = {column: _value(table, row, column, radians) for column in _RANGES}
        pulsars.append(Pulsar(name, **values))  # type: ignore[arg-type]
    in_degrees = not radians and table.headers["ra_deg"] in ("ra_deg", "rajd")
    small = all(p.ra_deg <= 2 * math.pi and abs(p.dec_deg) <= math.pi / 2 for p in pulsars)
    if in_degrees and small and parse_sexagesimal(table.cells["ra_deg"][0]) is None:
        raise table.error(
            0,
            "every position is within 2π and ±π/2, so these look like radians in columns of "
            "degrees. If so, name the columns ra_rad and dec_rad, or set "
            "pulsar_table_radians in the config. If not, write them as hh:mm:ss and dd:mm:ss.",
        )
    return pulsars


def checked_names(table: TextTable) -> Iterator[str]:
    seen: dict[str, int] = {}
    for row, name in enumerate(map(pulsar_name, table.cells["name"])):
        if not name or not name.isprintable() or len(name) > 64:
            raise table.error(row, "a name must be 1 to 64 printable characters.")
        if seen.setdefault(name.casefold(), row) != row:
            raise table.error(row, f"{name} is on line {table.lines[seen[name.casefold()]]} too.")
        yield name


def _value(table: TextTable, row: int, column: str, radians: bool) -> float | None:
    if column not in table.cells:
        return None
    is_angle = column.endswith("_deg")
    value = degrees(table, row, column, radians) if is_angle else table.number(row, column)
    if math.isnan(value):
        if column in _REQUIRED:
            raise table.error(row, f"{column} is missing.")
        return None
    low, high, hint = _RANGES[column]
    if not low <= value <= high:
        raise table.error(row, f"{column} is {value:g}, outside {low:g} to {high:g}. {hint}")
    return value


def degrees(table: TextTable, row: int, column: str, radians: bool = False) -> float:
    """The angle in a column of ra_deg or dec_deg, in whichever form the file has it."""
    text, header = table.cells[column][row], table.headers[column]
    try:
        angle = parse_sexagesimal(text)
    except ValueError:
        raise table.error(
            row, f"{header} is {text!r}, with 60 or more minutes or seconds."
        ) from None
    if angle is not None:
        return angle * (15 if column == "ra_deg" else 1)
    value = table.number(row, column)
    if radians or header.endswith("_rad"):
        return math.degrees(value)
    if header in ("ra", "raj", "dec", "decj") and not math.isnan(value):
        raise table.error(
            row,
            f"{header} is {text!r}, in no stated unit. Write it in sexagesimal, or name the "
            f"column {column} or {column[:-3]}rad.",
        )
    return value


def write_pulsars(pulsars: Sequence[Pulsar], path: PathLike) -> None:
    write_rows([field.name for field in fields(Pulsar)], map(astuple, pulsars), path)
