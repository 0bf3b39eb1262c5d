"""One pulsar's timing data and its compression, as the workflow passes them between jobs."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.terms import terms_as_arrays, terms_from
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.physics.distances import UNKNOWN, Distance
from kalman_pta.physics.noise.process import RED_NOISE, Columns, power_law_process
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.noise.white import Ecorr
from kalman_pta.physics.noise.wideband import Wideband
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.units import DAY

_OBSERVED = ("name", "direction", "mjd", "residuals", "raw_errors", "design")
_ABOUT = ("radio_mhz", "backends", "telescopes", "red_noise", "par_rms", "rms", "period")
_TEXTS = ("remarks", "noise_remarks", "unmodelled", "provenance")


def write_series(series: ToaSeries, span: Span, path: PathLike) -> None:
    values = {name: getattr(series, name) for name in (*_OBSERVED, *_ABOUT)}
    values |= {name: np.array(getattr(series, name), dtype=str) for name in _TEXTS}
    values |= {name: json.dumps(getattr(series, name)) for name in ("cuts", "outliers", "fit")}
    for name in ("distance", "dms"):
        if part := getattr(series, name):
            values |= {f"{name}_{key}": each for key, each in vars(part).items()}
    write_archive(path, values | asdict(span) | terms_as_arrays(series.noise))


def write_array(data: Sequence[ToaSeries], paths: Sequence[PathLike]) -> None:
    """The last files are empty, if cuts have left fewer pulsars than were planned for."""
    span = Span.of(data)
    for series, path in zip(data, paths[: len(data)], strict=True):
        write_series(series, span, path)
    for path in paths[len(data) :]:
        write_archive(path, {})


def read_series(path: PathLike) -> tuple[ToaSeries, Span] | None:
    values = {name: each if each.ndim else each.item() for name, each in read_archive(path).items()}
    if not values:
        return None
    noise = terms_from(values) if "noise" in values else _upgrade(values)
    distance, dms = (
        {key.removeprefix(start): each for key, each in values.items() if key.startswith(start)}
        for start in ("distance_", "dms_")
    )
    about = {name: values[name] for name in _ABOUT if name in values}
    about |= {name: tuple(values[name].tolist()) for name in _TEXTS if name in values}
    series = replace(
        ToaSeries.plain(*(values[name] for name in _OBSERVED)),
        **about,
        noise=noise,
        cuts=tuple(json.loads(values.get("cuts", "[]"))),
        outliers=tuple(json.loads(values.get("outliers", "[]"))),
        fit=json.loads(values.get("fit", "null")),
        distance=Distance(**distance) if distance else UNKNOWN,
        dms=Wideband(**dms) if dms else None,
    )
    return series, Span(values["first_mjd"], values["last_mjd"])


def _upgrade(values: dict[str, Any]) -> tuple[Term, ...]:
    """The terms of a file whose noise is error bars and columns. It renames the other keys."""
    unknown = "fit" if values.get("fits_red_noise") else "wander" if values["wanders"] else None
    values |= {"raw_errors": values["errors"], "remarks": values["notes"]}
    values["red_noise"] = unknown or "power-law"
    sizes, (red, others) = values["ecorr"], np.hsplit(values["processes"], [values["red_columns"]])
    terms: list[Term] = [
        Ecorr("", sizes == size, values["epochs"], {"ecorr": float(size)})
        for size in np.unique(sizes[sizes > 0])
    ]
    if tail := list(values.get("red_tail", ())):
        span = DAY * np.ptp(values["mjd"])
        terms.append(power_law_process(RED_NOISE, *tail[:2]).over(span, round(tail[2] * span)))
    elif red.size:
        terms.append(Columns(RED_NOISE, red))
    return *terms, Columns("processes", others)


def read_array(paths: Iterable[PathLike]) -> list[ToaSeries]:
    return [stored[0] for stored in map(read_series, paths) if stored]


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
