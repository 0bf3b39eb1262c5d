"""The table of pulsars."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields

from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import pulsar_name
from kalman_pta.io.text.delimited import TextTable, read_table
from kalman_pta.io.text.headings import ERROR_WORDS, Column, error_names
from kalman_pta.io.text.positions import POSITION, POSITION_RANGES, check_positions, degrees
from kalman_pta.io.text.tables import write_rows
from kalman_pta.locations import PAPER_PULSARS
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.size_limits import MAX_PULSARS, check_size

PULSAR_NAMES = ("psrj", "jname", "name", "pulsar", "psr", "pulsar_name", "psr_name")
DISTANCE_NAMES = ("distance", "dist", "pdist", "pulsar_distance", "d")
DISTANCE_RANGE = (1e-3, 100, "If it is in parsecs, name the column distance_pc.")
ANY_ERROR = "|".join(ERROR_WORDS)
_TOA_ERROR_NAMES = ("error", *error_names(["toa"]), "toa_rms", "rms", "precision", "white_noise")

_COLUMNS = {
    "name": Column(PULSAR_NAMES),
    "f0_hz": Column(("f0",), "Hz"),
    "f1_hz_per_s": Column(("f1",), "Hz/s"),
    **POSITION,
    "distance_kpc": Column(
        DISTANCE_NAMES,
        "kpc",
        required=False,
        like=rf"^(?!.*({ANY_ERROR})).*(dist|(^|_)kpc$)",
        meaning="the distance in kpc, and no logarithm or modulus",
    ),
    **{
        f"{spin}_error_{suffix}": Column(
            error_names([spin]),
            unit,
            required=False,
            error_of=f"{spin}_{suffix}",
            like=rf"^(?=.*{spin}).*({ANY_ERROR})|^d_?{spin}",
            meaning=f"the 1σ error of {spin} in {unit}, and no fraction or count of last digits",
        )
        for spin, suffix, unit in (("f0", "hz", "Hz"), ("f1", "hz_per_s", "Hz/s"))
    },
    "error_s": Column(_TOA_ERROR_NAMES, "s", required=False, by_unit=True),
    "error_hz": Column(("error",), "Hz", required=False, by_unit=True),
    "cadence_days": Column(("cadence",), "d", required=False, by_unit=True),
    "span_years": Column(("span", "t_span", "time_span"), "yr", required=False, by_unit=True),
    "red_amplitude": Column(("red_amplitude", "red_noise_amplitude", "a_red"), "", required=False),
    "red_index": Column(("red_index", "red_noise_gamma", "gamma_red"), "", required=False),
}
_RANGES = {
    "f0_hz": (1e-3, 1e4, "It is the spin frequency in Hz."),
    "f1_hz_per_s": (-1e-8, 1e-8, "It is in Hz/s, as in -4.3e-16."),
    **POSITION_RANGES,
    "distance_kpc": DISTANCE_RANGE,
    "f0_error_hz": (0, 1, "It is in Hz."),
    "f1_error_hz_per_s": (0, 1e-8, "It is in Hz/s."),
    "error_s": (1e-12, 1e-2, "If it is in microseconds, name the column error_us."),
    "error_hz": (1e-20, 1e-3, "It is the error of one measured frequency, in Hz."),
    "cadence_days": (0.01, 1000, "It is the days between epochs."),
    "span_years": (0, 100, "It is in years."),
    "red_amplitude": (0, 1e-9, "If it is a logarithm, name the column log10_red_amplitude."),
    "red_index": (0, 10, "It is the γ of a spectrum that falls as f^-γ."),
}


def read_pulsars(path: PathLike | None = None, *, radians: bool = False) -> list[Pulsar]:
    """The pulsars in a table, by default the paper's 47.

    `radians` says that decimal positions are in radians, whatever their columns are called.
    """
    table = read_table(PAPER_PULSARS if path is None else path, _COLUMNS, MAX_PULSARS)
    check_size(table.path, len(table.lines))
    pulsars = []
    for row, name in enumerate(checked_names(table)):
        values = {column: _value(table, row, column, radians) for column in _RANGES}
        pulsars.append(Pulsar(name, **values))  # type: ignore[arg-type]
    positions = {} if radians else {row: (p.ra_deg, p.dec_deg) for row, p in enumerate(pulsars)}
    check_positions(table, positions, ", or set pulsar_table_radians in the config", fewest=1)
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
        if _COLUMNS[column].required:
            raise table.error(row, f"{column} is missing.")
        return None
    low, high, hint = _RANGES[column]
    if not low <= value <= high:
        raise table.error(row, f"{column} is {value:g}, outside {low:g} to {high:g}. {hint}")
    return value


def write_pulsars(pulsars: Sequence[Pulsar], path: PathLike) -> None:
    write_rows([field.name for field in fields(Pulsar)], map(astuple, pulsars), path)
