"""One pulsar's real timing residuals, to show beside synthetic ones."""

from pathlib import Path

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike
from kalman_pta.io.text.delimited import read_table
from kalman_pta.io.text.headings import ERROR_WORDS, Column, error_names
from kalman_pta.io.timing.conversion import convert
from kalman_pta.io.timing.folders import Paths, as_paths
from kalman_pta.io.timing.release import Entry
from kalman_pta.io.timing.strays import HDF5
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import DAY

_COLUMNS = {
    "mjd": Column(("mjd",), "d"),
    "residual_s": Column(("residual", "residuals", "resid"), "s", assumed=False),
    "error_s": Column(
        (*ERROR_WORDS, *error_names(["residual", "toa"])), "s", error_of="residual_s"
    ),
}


def read_residuals(path: PathLike, clock_dir: Paths = None) -> FloatArray:
    """MJD, residual and error in seconds, from enterprise's file, par and tim, or a table."""
    path = Path(path)
    if path.suffix in (".par", ".feather", *HDF5):
        entry = Entry(path.stem, path, path.parent, path.with_suffix(".tim"))
        record = (
            entry.residuals() if entry.has_residuals else convert([entry], as_paths(clock_dir))[0]
        )
        if isinstance(record, InputError):
            raise record
        return np.array([record.toas / DAY, record.residuals, record.toaerrs])
    table = read_table(path, _COLUMNS)
    values = np.array([table.numbers(name) for name in _COLUMNS])
    if (negative := values[2] < 0).any():
        raise table.error(int(negative.argmax()), "error_s is negative.")
    return values[:, table.complete_rows(values)]
