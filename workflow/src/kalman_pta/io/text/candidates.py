"""The table of galaxies that may hold a binary. A bad row is kept, with its problem."""

import math
from dataclasses import dataclass, replace
from typing import Any

from kalman_pta.errors import InputError, listed
from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import parse_number, unguarded
from kalman_pta.io.text.delimited import TextTable, read_table, warn
from kalman_pta.io.text.headings import Column
from kalman_pta.io.text.positions import POSITION, POSITION_RANGES, check_positions, degrees
from kalman_pta.io.text.pulsar_table import ANY_ERROR
from kalman_pta.io.text.units import Unit
from kalman_pta.size_limits import MJD_RANGE

_OBJECTS = ("galaxy", "candidate", "source", "object", "target")
_FREQUENCIES = ("f", "frequency", "f_gw", "freq", "gw_frequency", "gw_freq", "freq_gw")
_DISTANCES = ("distance", "luminosity_distance", "dist", "lum_dist", "d_l", "d_lum", "dist_l", "d")
_COLUMNS = {
    "name": Column(
        ("name", *_OBJECTS, *(f"{each}_name" for each in _OBJECTS), "id"), free_text=True
    ),
    **POSITION,
    "f_nhz": Column((*_FREQUENCIES, "frequency_gw"), "nHz", log_unit="Hz"),
    "distance_mpc": Column(
        _DISTANCES,
        "Mpc",
        required=False,
        like=rf"^(?!.*({ANY_ERROR})|e_)(.*(dist|[mg]pc|modulus)|(log\d*_?)?(d[lac]?|dmod|m_m)(_|$))",
        meaning="the luminosity distance in Mpc, and no logarithm, modulus or other distance",
    ),
    "redshift": Column(("redshift", "z", "z_cmb", "z_spec", "z_helio"), "", required=False),
    "reference_mjd": Column(
        ("reference_mjd", "mjd", "ref_mjd", "mjd_ref", "epoch_mjd", "reference_epoch", "t_ref"),
        "d",
        required=False,
        like=r"mjd|epoch|^jd$|^t_?0|ref.*(time|date)",
        holding=r"(?!2000(\.0*)?$)\d",
        meaning="the MJD at which the frequency holds, and no year or Julian date",
    ),
}
_RANGES = {
    **POSITION_RANGES,
    "f_nhz": (0.01, 1e5, "It is the wave's frequency: in nHz, or in Hz under the header f_hz."),
    "distance_mpc": (1e-3, 1e6, "It is the luminosity distance in Mpc."),
    "redshift": (1e-6, 20, "For a nearby galaxy give distance_mpc."),
    "reference_mjd": (*MJD_RANGE, "It is the MJD at which the frequency holds."),
}
_MOST = 10_000  # rows, each of which is a job
_HUBBLE_MPC = 4430.0  # c / H0. A luminosity distance is from z to z (1 + z) times this
_HUBBLE_FLOW = 0.003  # the redshift below which a galaxy's own motion is a large part of it
_DISCORD = 3.0  # the factor between a distance and its redshift's that no such motion explains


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
    table = read_table(path, _COLUMNS, _MOST, lenient=True)
    if not {"distance_mpc", "redshift"} & set(table.cells):
        raise InputError(f"{path}: the header needs a column of distance_mpc or of redshift.")
    if len(table.lines) > _MOST:
        raise InputError(f"{path}: {len(table.lines):,} rows are over the limit of {_MOST:,}.")
    if any(map(_too_large_for_hours, table.cells["ra_deg"])):
        plain = {key: Unit("deg") for key in POSITION if table.units[key] == Unit()}
        table = replace(table, units=table.units | plain)
    found = [_candidate(table, row) for row in range(len(table.lines))]
    good: dict[int, Any] = {row: each for row, each in enumerate(found) if not each.problem}
    check_positions(table, {row: (each.ra_deg, each.dec_deg) for row, each in good.items()})
    for doubt in (_discordant, _too_near):
        if names := [each.name for each in good.values() if doubt(each)]:
            warn(f"{path}: for {listed(names, 6)}, {_DOUBTS[doubt]}")
    return found


def _discordant(galaxy: Candidate) -> bool:
    if not galaxy.distance_mpc or (z := galaxy.redshift or 0) < _HUBBLE_FLOW:
        return False
    return not 1 / _DISCORD < galaxy.distance_mpc / (_HUBBLE_MPC * z) < _DISCORD * (1 + z)


def _too_near(galaxy: Candidate) -> bool:
    return not galaxy.distance_mpc and (galaxy.redshift or 0) < _HUBBLE_FLOW


_DOUBTS = {
    _discordant: "the distance is far from what the redshift gives, and is used. Check its unit",
    _too_near: "the redshift is too small to give a good distance. Give distance_mpc",
}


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
        for key, (low, high, hint) in _RANGES.items():
            # Beside a distance the redshift is not needed, and a near galaxy's can be negative.
            needed = key != "redshift" or not values.get("distance_mpc")
            if needed and (value := values.get(key)) is not None and not low <= value <= high:
                raise table.error(row, f"{key} is {value:g}, outside {low:g} to {high:g}. {hint}")
        if not (values.get("distance_mpc") or values.get("redshift")):
            raise table.error(row, "it has neither a distance_mpc nor a redshift.")
    except InputError as error:
        return Candidate("".join(filter(str.isprintable, name))[:100], problem=str(error))
    return Candidate(name, **values)  # type: ignore[arg-type]


def _value(table: TextTable, row: int, column: str) -> float | None:
    value = degrees(table, row, column) if column.endswith("_deg") else table.number(row, column)
    if math.isnan(value):
        if _COLUMNS[column].required:
            raise table.error(row, f"{column} is missing.")
        return None
    return value
