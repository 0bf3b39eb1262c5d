"""One pulsar's timing data and its compression, as the workflow passes them between jobs."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.archives import read_archive, write_archive
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.observations import Span, ToaSeries

_TEXTS = ("notes", "provenance")
_TUPLES = (*_TEXTS, "red_tail")
_DISTANCE = "distance_"


def write_series(series: ToaSeries, span: Span, path: PathLike) -> None:
    texts = {name: np.array(getattr(series, name), dtype=str) for name in _TEXTS}
    values = {name: each for name, each in asdict(series).items() if name != "distance"}
    distance = {f"{_DISTANCE}{name}": each for name, each in asdict(series.distance).items()}
    write_archive(path, values | asdict(span) | texts | distance)


def read_series(path: PathLike) -> tuple[ToaSeries, Span]:
    values = {name: each if each.ndim else each.item() for name, each in read_archive(path).items()}
    span = Span(values.pop("first_mjd"), values.pop("last_mjd"))
    values |= {name: tuple(values[name].tolist()) for name in _TUPLES if name in values}
    keys = [key for key in values if key.startswith(_DISTANCE)]
    if distance := {key.removeprefix(_DISTANCE): values.pop(key) for key in keys}:
        values["distance"] = Distance(**distance)
    return ToaSeries(**values), span


def read_array(paths: Iterable[PathLike]) -> list[ToaSeries]:
    return [read_series(path)[0] for path in paths]


def write_compressed(compressed: Compressed | None, path: PathLike) -> None:
    """None stands for a pulsar that is searched on its own epochs."""
    names = ("step", "times", "root", "data") if compressed else ()
    write_archive(path, {name: getattr(compressed, name) for name in names})


def read_compressed(path: PathLike) -> Compressed | None:
    arrays = read_archive(path)
    return Compressed(step=arrays.pop("step").item(), **arrays) if arrays else None


def read_pulsar_table(path: PathLike) -> PulsarTable:
    """Open a file of `timing/tables`, which workflows kept before they compressed pulsars."""
    arrays = read_archive(path)
    return PulsarTable(name=arrays.pop("name").item(), **arrays)
