"""enterprise's HDF5 pulsars, as h5pulsar writes them and NANOGrav publishes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import check_bytes
from kalman_pta.io.timing.record import BACKEND_FLAGS, TimingRecord, backend_of, checked_record

_NEEDED = {
    "toas": "TOAs in seconds",
    "residuals": "Residuals",
    "toaerrs": "TOA uncertainties",
    "freqs": "Radio frequencies",
    "Mmat": "Design matrix",
    "pos": "Pulsar sky position",
}
_OPTIONAL = {"pos_t": "Pulsar sky position as a function of time", "pdist": "Estimated distance"}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, locking=False) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: this is not a whole HDF5 file ({error}).") from None


def _texts(stored: Any) -> list[str]:
    values = np.ravel(stored[()] if hasattr(stored, "id") else stored)
    return [
        each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in values
    ]


def _name(file: Any) -> str:
    return "".join(_texts(file.get("Name", file.attrs.get("Name", "")))).strip()


def hdf5_name(path: Path) -> str:
    """The pulsar's name, which is empty for a file of anything else."""
    with _opened(path) as file:
        return _name(file)


def read_hdf5(path: Path) -> TimingRecord:
    with _opened(path) as file:
        if missing := [name for name in _NEEDED.values() if not hasattr(file.get(name), "shape")]:
            raise InputError(f"{path}: it lacks enterprise's datasets {', '.join(missing)}.")
        datasets = {key: file[name] for key, name in (_NEEDED | _OPTIONAL).items() if name in file}
        check_bytes(path, sum(each.nbytes for each in datasets.values()))
        found = {key: each[()] for key, each in datasets.items()}
        if "Telescope names" in file:
            found["telescope"] = _texts(file["Telescope names"])
        stored = file.get("Flags", {})
        flags = {key: _texts(stored[key]) for key in BACKEND_FLAGS if key in stored}
        if len({len(values) for values in flags.values()}) > 1:
            raise InputError(f"{path}: its Flags differ in length.")
        if flags:
            rows = zip(*flags.values(), strict=True)
            found["backend_flags"] = [
                backend_of(dict(zip(flags, row, strict=True))) for row in rows
            ]
        return checked_record(SimpleNamespace(name=_name(file) or path.stem, **found), path)
