"""The workflow's batches of simulated data sets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.files import PathLike
from kalman_pta.physics.observations import FrequencySeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.source import Source


@dataclass(frozen=True, eq=False)
class DataSet:
    index: int
    source: Source
    error_hz: float
    data: Sequence[FrequencySeries]


def write_data_sets(sets: Sequence[DataSet], path: PathLike) -> None:
    everything = [series for each in sets for series in each.data]
    arrays = {
        name: np.concatenate([getattr(series, name) for series in everything])
        for name in ("mjd", "residuals", "errors")
    }
    arrays["index"] = np.array([each.index for each in sets])
    arrays["source"] = np.array([each.source.as_array() for each in sets])
    arrays["error_hz"] = np.array([each.error_hz for each in sets])
    arrays["pulsar"] = np.array([series.name for series in sets[0].data])
    arrays["points"] = np.array([len(series.mjd) for series in everything])
    write_archive(path, arrays)


def read_data_sets(path: PathLike, pulsars: Sequence[Pulsar]) -> list[DataSet]:
    arrays, by_name = read_archive(path), {pulsar.name: pulsar for pulsar in pulsars}
    cuts = np.cumsum(arrays["points"])[:-1]
    columns = (np.split(arrays[name], cuts) for name in ("mjd", "residuals", "errors"))
    pieces = zip(*columns, strict=True)
    return [
        DataSet(
            index,
            Source(*arrays["source"][row]),
            float(arrays["error_hz"][row]),
            [FrequencySeries(by_name[name], *next(pieces)) for name in arrays["pulsar"]],
        )
        for row, index in enumerate(arrays["index"].tolist())
    ]
