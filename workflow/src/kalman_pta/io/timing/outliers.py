"""The table of outliers in a fit's folder, which a user may edit, and the TOAs that it names."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kalman_pta.errors import InputError, listed
from kalman_pta.io.text.cells import pulsar_name, unguarded
from kalman_pta.io.text.delimited import read_table, warn
from kalman_pta.io.text.headings import Column
from kalman_pta.numerics.arrays import BoolArray
from kalman_pta.physics.observations import ToaSeries

OUTLIERS = "outliers.csv"
_COLUMNS = {
    "pulsar": Column(("pulsar",)),
    "mjd": Column(("mjd",), "d"),
    "radio_mhz": Column(("radio_mhz",), "MHz", required=False),
    "backend": Column(("backend",), required=False),
    "probability": Column(("probability",), "", required=False),
    "residual_s": Column(("residual_s",), "s", required=False),
}
_SAME_MJD, _SAME_MHZ = 1e-5, 0.5  # as closely as a spreadsheet may have kept them


class Outlier(NamedTuple):
    line: int
    mjd: float
    radio_mhz: float  # these three tell apart the TOAs of one observation, where they are known
    backend: str
    residual: float


def read_outliers(path: Path) -> dict[str, list[Outlier]]:
    """By pulsar."""
    if not path.exists():
        raise InputError(f"{path}: it is missing. To keep every TOA, give the folder's noise.json.")
    table, found = read_table(path, _COLUMNS, may_be_empty=True), dict[str, list[Outlier]]()
    for row, line in enumerate(table.lines):
        mjd, radio, residual = (
            table.number(row, name) if name in table.cells else math.nan
            for name in ("mjd", "radio_mhz", "residual_s")
        )
        name = pulsar_name(table.cells["pulsar"][row])
        if math.isnan(mjd) or not name:
            raise table.error(row, "an outlier needs a pulsar and an mjd.")
        backend = unguarded(table.cells["backend"][row].strip()) if "backend" in table.cells else ""
        found.setdefault(name, []).append(Outlier(line, mjd, radio, backend, residual))
    return found


def described(series: ToaSeries, row: int) -> dict[str, Any]:
    """One TOA as the table has it, but for its pulsar and its probability."""
    numbers = {"mjd": series.mjd, "radio_mhz": series.radio_mhz, "residual_s": series.observed}
    return {k: float(x[row]) for k, x in numbers.items()} | {"backend": str(series.backends[row])}


def rows_kept(series: ToaSeries, outliers: Sequence[Outlier], where: Path) -> BoolArray:
    """Each outlier takes out the one TOA that is most like it."""
    kept, observed, lost = np.ones(len(series.mjd), dtype=bool), series.observed, []
    for each in outliers:
        days, band = np.abs(series.mjd - each.mjd), np.abs(series.radio_mhz - each.radio_mhz)
        rows = (days <= _SAME_MJD) & ~(band > _SAME_MHZ)
        if not (rows := rows & (series.backends == each.backend) if each.backend else rows).any():
            lost.append(str(each.line))
            continue
        gaps = np.nan_to_num(band + np.abs(observed - each.residual) / series.raw_errors) + days
        kept[np.where(rows, gaps, np.inf).argmin()] = False
    if lost:
        warn(f"{where}: no TOA of {series.name} matches line {listed(lost, 5)}")
    return kept
