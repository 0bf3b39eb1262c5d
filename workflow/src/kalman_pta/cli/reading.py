"""What the commands share in reading times of arrival."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from kalman_pta.cli.values import flag, frequencies_from
from kalman_pta.errors import InputWarning
from kalman_pta.numerics.progress import Progress
from kalman_pta.physics.cuts import Cuts
from kalman_pta.physics.observations import ToaSeries

if TYPE_CHECKING:
    from kalman_pta.background.result import BackgroundFit
    from kalman_pta.noise_fitting.result import NoiseFit
    from kalman_pta.planning.result import Forecast

Fitted = TypeVar("Fitted", "NoiseFit", "BackgroundFit", "Forecast")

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


def given_reading(arguments: Namespace, *more: str) -> list[str]:
    """The flags for reading a release that were given, and any of these others."""
    names = (*READING, "exclude", *(each.name for each in fields(Cuts)), *more)
    return [flag(name) for name in names if getattr(arguments, name) not in (None, [])]


def cuts_from(arguments: Namespace) -> Cuts:
    text = arguments.radio_mhz
    band = None if text is None else frequencies_from("--radio-mhz", text, "LO:HI", "MHz")
    return Cuts.checked(
        arguments.from_mjd, arguments.to_mjd, band, arguments.backend, arguments.only
    )


def read_folders(arguments: Namespace, progress: Progress) -> tuple[Sequence[ToaSeries], list[str]]:
    """The pulsars, and any warnings about their files."""
    from kalman_pta.io.timing.toas import read_toas

    with warnings.catch_warnings(record=True) as caught:
        options = reading_options(arguments) | asdict(cuts_from(arguments))
        rest = {"exclude": arguments.exclude, "cores": arguments.cores, "progress": progress}
        data = read_toas(arguments.data, **options, **rest)
    progress(f"read {sum(len(series.mjd) for series in data):,} TOAs of {len(data)} pulsars")
    return data, [str(each.message) for each in caught if each.category is InputWarning]


def with_reading(fit: Fitted, arguments: Namespace, notes: Sequence[str]) -> Fitted:
    """A fit that says how its data were read."""
    inputs = {"path": as_text(arguments.data), "exclude": arguments.exclude}
    settings = fit.settings | {"input": inputs | reading_options(arguments)}
    return replace(fit, warnings=tuple(dict.fromkeys([*notes, *fit.warnings])), settings=settings)


def files_used(data: Sequence[object]) -> Iterator[str]:
    """The noise and clock files behind these pulsars, in a line for each folder."""
    for kind in ("noise file ", "clock file "):
        lines = {line for each in data for line in getattr(each, "provenance", ())}
        paths = [Path(line.removeprefix(kind)) for line in sorted(lines) if line.startswith(kind)]
        for folder in dict.fromkeys(path.parent for path in paths):
            names = [path.name for path in paths if path.parent == folder]
            listed = ", ".join(names) if len(names) <= 4 else f"{len(names)} files"
            yield f"{kind.strip()}s of {folder}: {listed}"
