"""Files that seem to hold a pulsar's data, and are not read."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from kalman_pta.errors import listed
from kalman_pta.io.timing.folders import visible_files

HDF5 = (".hdf5", ".h5", ".hdf")

# These are named whatever they are called. A pickle is never opened, as it can run any code.
_DATA = (".tim", *HDF5, ".pkl", ".pickle")
# Figures, logs and noise values are often named after a pulsar too.
_NOT_DATA = (".png", ".pdf", ".jpg", ".svg", ".ps", ".eps", ".html", ".log", ".json", ".txt")
_DIGITS = re.compile(r"(?<![\d-])\d{4}[+-]\d{2,4}(?![\d-])[A-Z]?")


def unread_pulsars(
    folder: Path, names: Collection[str], files: Sequence[Sequence[Path]]
) -> list[str]:
    """A note of them, given the names, without J or B, and the `Entry.files` of those found."""
    found = {path.resolve() for each in files for path in each}
    # A tim file chooses among the parts in such a folder, so the rest are left out on purpose.
    stores = {path.parent for each in files for path in each[2:]}
    stores -= {path.parent for each in files for path in each[:2]}
    strays = [
        path.relative_to(folder).as_posix()
        for path in visible_files(folder)
        if (
            (path.suffix.lower() in _DATA and path.parent not in stores)
            or _is_anothers(path, names)
        )
        and path.resolve() not in found
    ]
    return [f"{folder} has files that are not read: {listed(strays, 3)}"] if strays else []


def _is_anothers(path: Path, names: Collection[str]) -> bool:
    match = _DIGITS.search(path.name)
    if not match or path.suffix.lower() in _NOT_DATA:
        return False
    return not any(name.startswith(match[0]) for name in names)
