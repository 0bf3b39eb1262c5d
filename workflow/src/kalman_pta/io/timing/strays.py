"""Files that seem to hold a pulsar, and are not read."""

import re
from collections.abc import Collection
from pathlib import Path

from kalman_pta.io.timing.folders import visible_files

_PICKLES = (".pkl", ".pickle")  # which can hold a whole array, and run any code when opened
# Figures, logs and noise values are often named after a pulsar too.
_NOT_DATA = (".png", ".pdf", ".jpg", ".svg", ".ps", ".eps", ".html", ".log", ".json", ".txt")
_DIGITS = re.compile(r"(?<![\d-])\d{4}[+-]\d{2,4}(?![\d-])[A-Z]?")


def unread_pulsars(folder: Path, known: Collection[str]) -> list[str]:
    """A note of them. `known` has the names, without their J or B, of the pulsars that are read."""
    names = [
        path.relative_to(folder).as_posix()
        for path in visible_files(folder)
        if path.suffix.lower() in _PICKLES or _is_anothers(path, known)
    ]
    more = f" and {len(names) - 3} more" * (len(names) > 3)
    return [f"{folder} has files that are not read: {', '.join(names[:3])}{more}"] if names else []


def _is_anothers(path: Path, known: Collection[str]) -> bool:
    match = _DIGITS.search(path.name)
    if not match or path.suffix.lower() in _NOT_DATA:
        return False
    named = match.start() == 0 or path.name[match.start() - 1] in "JB"
    return named and not any(name.startswith(match[0]) for name in known)
