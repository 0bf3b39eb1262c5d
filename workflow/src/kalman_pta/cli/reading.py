"""What `search`, `noise` and `inspect` share in reading times of arrival."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from kalman_pta.cli.values import frequencies_from
from kalman_pta.physics.cuts import Cuts

FLAGGED = 3  # the exit status of a command that wrote a result but cannot vouch for it
READING = ("noise", "red_noise", "dm_units", "equad", "clock_dir", "par")


def as_text(value: str | Sequence[Path]) -> str | list[str]:
    """A flag that can be repeated is a list only if it was."""
    if isinstance(value, str):
        return value
    return str(value[0]) if len(value) == 1 else list(map(str, value))


def reading_options(arguments: Namespace) -> dict[str, Any]:
    given = {key: as_text(value) for key in READING if (value := getattr(arguments, key))}
    return {"red_noise": "wander", "dm_units": "auto", "equad": "auto"} | given


def cuts_from(arguments: Namespace) -> Cuts:
    text = arguments.radio_mhz
    band = None if text is None else frequencies_from("--radio-mhz", text, "LO:HI", "MHz")
    return Cuts.checked(
        arguments.from_mjd, arguments.to_mjd, band, arguments.backend, arguments.only
    )


def files_used(data: Sequence[object]) -> Iterator[str]:
    """The noise and clock files behind these pulsars, in a line for each folder."""
    for kind in ("noise file ", "clock file "):
        lines = {line for each in data for line in getattr(each, "provenance", ())}
        paths = [Path(line.removeprefix(kind)) for line in sorted(lines) if line.startswith(kind)]
        for folder in dict.fromkeys(path.parent for path in paths):
            names = [path.name for path in paths if path.parent == folder]
            listed = ", ".join(names) if len(names) <= 4 else f"{len(names)} files"
            yield f"{kind.strip()}s of {folder}: {listed}"
