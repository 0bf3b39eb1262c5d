"""The table of galaxies that may hold a binary. A bad row is kept, with its problem."""

import math
from dataclasses import dataclass, replace

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import parse_number, unguarded
from kalman_pta.io.text.delimited import TextTable, read_table
from kalman_pta.io.text.pulsar_table import degrees
from kalman_pta.limits import MJD_RANGE

_REQUIRED = {
    "name": ("name", "galaxy", "candidate", "source", "object"),
    "ra_deg": ("ra_deg", "rajd", "ra_rad", "raj", "ra"),
    "dec_deg": ("dec_deg", "decjd", "dec_rad", "decj", "dec"),
    "f_nhz": ("f_nhz", "frequency_nhz", "f_gw_nhz", "f_hz", "frequency_hz", "f_gw_hz", "frequency"),
}
_OPTIONAL = {
    "distance_mpc": ("distance_mpc", "luminosity_distance_mpc", "distance", "dist"),
    "redshift": ("redshift", "z"),
    "reference_mjd": ("reference_mjd", "mjd"),
}
_RANGES = {
    "ra_deg": (0, 360, "Are ra_deg and dec_deg swapped?"),
    "dec_deg": (-90, 90, "Are ra_deg and dec_deg swapped?"),
    "f_nhz": (0.01, 1e5, "It is the wave's frequency: in nHz, or in Hz under the header f_hz."),
    "distance_mpc": (1e-3, 1e6, "It is the luminosity distance in Mpc."),
    "redshift": (1e-6, 20, "For a nearby galaxy give distance_mpc."),
    "reference_mjd": (*MJD_RANGE, "It is the MJD at which the frequency holds."),
}
_MOST = 10_000  # rows, each of which is a job


@dataclass(frozen=True)
class Candidate:
    name: str
    ra_deg: float | None = None
    dec_deg: float | None = None
    f_nhz: float | None = None
    distance_mpc: float | None = None
    redshift: float | None = None
    reference_mjd: float | None = None
    problem: str = ""  # why it cannot be searched


def read_candidates(path: PathLike) -> list[Candidate]:
    table = read_table(path, _REQUIRED, _OPTIONAL, lenient=True)
    if not {"distance_mpc", "redshift"} & set(table.cells):
        raise InputError(f"{path}: the header needs a column of distance_mpc or of redshift.")
    if len(table.lines) > _MOST:
        raise InputError(f"{path}: {len(table.lines):,} rows are over the limit of {_MOST:,}.")
    if any(map(_too_large_for_hours, table.cells["ra_deg"])):
        plain = {key: key for key in ("ra_deg", "dec_deg") if "_" not in table.headers[key]}
        table = replace(table, headers=table.headers | plain)
    return [_candidate(table, row) for row in range(len(table.lines))]


def _too_large_for_hours(text: str) -> bool:
    """One such right ascension shows that columns with no stated unit are in degrees."""
    try:
        return 24 < parse_number(text) <= 360
    except ValueError:
        return False


def _candidate(table: TextTable, row: int) -> Candidate:
    name = unguarded(" ".join(table.cells["name"][row].split()))
    try:
        if row in table.faults:
            raise table.faults[row]
        if not name or not name.isprintable() or len(name) > 100:
            raise table.error(row, "a name must be 1 to 100 printable characters.")
        values = {key: _value(table, row, key) for key in _RANGES if key in table.cells}
        if not (values.get("distance_mpc") or values.get("redshift")):
            raise table.error(row, "it has neither a distance_mpc nor a redshift.")
    except InputError as error:
        return Candidate("".join(filter(str.isprintable, name))[:100], problem=str(error))
    return Candidate(name, **values)  # type: ignore[arg-type]


def _value(table: TextTable, row: int, column: str) -> float | None:
    value = degrees(table, row, column) if column.endswith("_deg") else table.number(row, column)
    if math.isnan(value):
        if column in _REQUIRED:
            raise table.error(row, f"{column} is missing.")
        return None
    value *= 1e9 if table.headers[column].endswith("_hz") else 1
    low, high, hint = _RANGES[column]
    if not low <= value <= high:
        raise table.error(row, f"{column} is {value:g}, outside {low:g} to {high:g}. {hint}")
    return value
