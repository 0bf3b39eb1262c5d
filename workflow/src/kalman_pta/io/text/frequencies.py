"""The table of measured pulse frequencies."""

from collections.abc import Sequence

import numpy as np

from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.io.text.delimited import TextTable, read_table
from kalman_pta.io.text.headings import ERROR_WORDS, Column
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.text.tables import write_rows
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.observations import FrequencySeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.size_limits import MIN_EPOCHS, MJD_RANGE, check_size

_COLUMNS = {
    "pulsar": Column(("pulsar", "psrj", "jname", "name", "psr")),
    "mjd": Column(("mjd",), "d"),
    "frequency_residual_hz": Column(("frequency_residual", "residual"), "Hz", assumed=False),
    "sigma_hz": Column(("sigma", *ERROR_WORDS), "Hz", error_of="frequency_residual_hz"),
}


def read_frequencies(
    path: PathLike, pulsars: Sequence[Pulsar] | None = None
) -> list[FrequencySeries]:
    """Each pulsar's measurements, by name and time. The default pulsars are the paper's."""
    pulsars = sorted(read_pulsars() if pulsars is None else pulsars, key=lambda each: each.name)
    table = read_table(path, _COLUMNS)
    check_size(path, 0, len(table.lines))
    owners = _owners(table, pulsars)
    mjd, residuals, errors = values = np.array([table.numbers(name) for name in list(_COLUMNS)[1:]])
    _check_values(table, values, np.array([pulsar.f0_hz for pulsar in pulsars])[owners])
    usable = table.complete_rows(values)

    data = []
    for owner in np.unique(owners):
        rows = np.flatnonzero((owners == owner) & usable)
        rows = rows[np.lexsort((errors[rows], residuals[rows], mjd[rows]))]
        if (epochs := len(np.unique(mjd[rows]))) < MIN_EPOCHS:
            raise table.error(
                int(np.argmax(owners == owner)),
                f"{pulsars[owner].name} has too few epochs: {epochs} with no empty value, "
                f"of the {MIN_EPOCHS} needed. Fill in or remove its rows.",
            )
        for repeat in np.flatnonzero((np.diff(values[:, rows]) == 0).all(axis=0))[:1]:
            first, second = sorted(rows[repeat : repeat + 2])
            raise table.error(
                second, f"this repeats line {table.lines[first]}, and would count twice."
            )
        data.append(FrequencySeries(pulsars[owner], mjd[rows], residuals[rows], errors[rows]))
    return data


def _owners(table: TextTable, pulsars: Sequence[Pulsar]) -> IntArray:
    known = {pulsar.name.casefold(): index for index, pulsar in enumerate(pulsars)}
    cells = table.cells["pulsar"]
    indices = {text: known.get(pulsar_name(text).casefold()) for text in dict.fromkeys(cells)}
    for text, index in indices.items():
        if index is None:
            hint = suggestion(pulsar_name(text), [pulsar.name for pulsar in pulsars])
            cause = f"the pulsar {text.strip()[:64]!r} is not in the pulsar table.{hint}"
            raise table.error(cells.index(text), cause)
    return np.array([indices[text] for text in cells])


def _check_values(table: TextTable, values: FloatArray, spin: FloatArray) -> None:
    mjd, residuals, errors = values

    def refuse(wrong: BoolArray, column: str, cause: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise table.error(row, f"{column} is {table.number(row, column):.12g}, {cause}")

    low, high = MJD_RANGE
    refuse(
        (mjd < low) | (mjd > high),
        "mjd",
        f"outside {low} to {high}. Is it in seconds, years or Julian days? Give MJD.",
    )
    refuse(
        np.abs(residuals) > 1e-3 * spin,
        "frequency_residual_hz",
        "which looks like an absolute frequency, or is not in Hz. Subtract f0 + f1 t first.",
    )
    refuse(errors <= 0, "sigma_hz", "but an error bar must be above zero.")
    refuse((errors < 1e-18) | (errors > 1), "sigma_hz", "outside 1e-18 to 1. Is it in Hz?")


def write_frequencies(data: Sequence[FrequencySeries], path: PathLike) -> None:
    """Write what `read_frequencies` reads, gzipped if the name ends in .gz."""
    rows = (
        (series.name, *row)
        for series in data
        for row in np.column_stack([series.mjd, series.residuals, series.errors]).tolist()
    )
    write_rows(_COLUMNS, rows, path)
