"""One pulsar's fitted noise, as the cache keeps it and the workflow passes it between jobs."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.files import PathLike
from kalman_pta.noise_fitting.result import PulsarFit

_TABLES = ("samples", "outliers", "tracking")


def write_pulsar_fit(fit: PulsarFit | None, path: PathLike) -> None:
    """None stands for a pulsar that keeps the noise that it came with."""
    arrays: dict[str, Any] = {}
    if fit:
        arrays["about"] = json.dumps(
            {"name": fit.name, "values": fit.values, "summary": fit.summary}
        )
        for name in _TABLES:
            table = getattr(fit, name).reset_index()
            arrays[name] = table.columns.to_numpy(str)
            for n, (_, column) in enumerate(table.items()):
                arrays[f"{name}_{n}"] = column.to_numpy(None if column.dtype.kind in "fi" else str)
    write_archive(path, arrays)


def read_pulsar_fits(paths: Iterable[PathLike]) -> list[PulsarFit]:
    return [fit for fit in map(read_pulsar_fit, paths) if fit]


def read_pulsar_fit(path: PathLike) -> PulsarFit | None:
    if not (arrays := read_archive(path)):
        return None

    def table(name: str) -> pd.DataFrame:
        columns = {key: arrays[f"{name}_{n}"] for n, key in enumerate(arrays[name].tolist())}
        return pd.DataFrame(columns, index=columns.pop("index"))

    return PulsarFit(
        **json.loads(arrays["about"].item()), **{name: table(name) for name in _TABLES}
    )
