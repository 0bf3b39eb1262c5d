"""Feather files, as enterprise and discovery write them."""

import json
import re
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import erfa
import numpy as np
import pyarrow as pa
from pyarrow import feather

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, PathLike, atomic, check_bytes, check_format
from kalman_pta.io.timing.distances import PLACEHOLDER
from kalman_pta.io.timing.record import ROW_FIELDS, TimingRecord, checked_record
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.distances import UNKNOWN
from kalman_pta.physics.units import DAY
from kalman_pta.size_limits import check_size

_WANTED = re.compile(r"toas|residuals|toaerrs|freqs|backend_flags|telescope|(Mmat|pos_t)_\d+")


def _metadata(schema: Any, path: PathLike) -> dict[str, Any]:
    try:
        metadata = dict(json.loads((schema.metadata or {})[b"json"]))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path}: its schema has no json metadata with name and pos.") from None
    check_format(path, metadata.get("format_version", FORMAT_VERSION))
    return metadata


def _open(path: PathLike, first_column_only: bool = False) -> Any:
    options = pa.ipc.IpcReadOptions(included_fields=[0] if first_column_only else None)
    try:
        check_bytes(path, Path(path).stat().st_size)
        return pa.ipc.open_file(str(path), options=options)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: this is not a whole feather file ({error}).") from None


def feather_name(path: PathLike) -> str:
    """The pulsar's name, without reading its data."""
    return str(_metadata(_open(path).schema, path).get("name") or "")


def read_feather(path: PathLike) -> TimingRecord:
    schema, reader = _open(path).schema, _open(path, first_column_only=True)
    metadata, names = _metadata(schema, path), [n for n in schema.names if _WANTED.fullmatch(n)]
    try:
        rows = sum(len(reader.get_batch(index)) for index in range(reader.num_record_batches))
        check_size(path, 0, rows)
        check_bytes(path, 8 * rows * len(names))
        table = feather.read_table(str(path), columns=names, use_threads=False)
    except MemoryError:
        raise
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: the feather file is damaged ({error}).") from None
    found = {name: table[name].to_numpy() for name in names if name in ROW_FIELDS}
    for matrix in ("Mmat", "pos_t"):
        columns = sorted((n for n in names if n.startswith(matrix)), key=lambda n: (len(n), n))
        if columns:
            found[matrix] = np.array([table[name].to_numpy() for name in columns]).T
    keys = ("name", "pos", "pdist", "pdist_kind", "noisedict", "notes")
    found |= {key: metadata[key] for key in keys if key in metadata}
    return checked_record(SimpleNamespace(**found), path)


def write_feather(record: TimingRecord, path: PathLike) -> None:
    """With all that enterprise and discovery ask for, as if timed at the barycentre."""
    count, distance = len(record.toas), record.distance
    columns = {name: getattr(record, name) for name in ROW_FIELDS[:-1]}
    columns |= {"stoas": record.toas, "flags_pta": ["none"] * count}
    sun, planets = _solar_system(record.toas)
    arrays = {"Mmat": record.Mmat, "pos_t": np.tile(record.pos, (count, 1)), "sunssb": sun}
    arrays |= {f"planetssb_{n}": planet for n, planet in enumerate(planets)}
    for name, array in arrays.items():
        columns |= {f"{name}_{index}": column for index, column in enumerate(array.T)}
    longitude, latitude = erfa.c2s(record.pos)
    pdist = PLACEHOLDER if distance == UNKNOWN else [distance.kpc, distance.error_kpc]
    metadata = {
        "format_version": FORMAT_VERSION,
        "name": record.name,
        "pos": record.pos.tolist(),
        "theta": np.pi / 2 - latitude,
        "phi": erfa.anp(longitude),
        "pdist": pdist,
        "_pdist": pdist,
        "pdist_kind": None if distance == UNKNOWN else distance.kind,
        "dm": 0.0,
        "dmx": None,
        "fitpars": [f"column_{index}" for index in range(record.Mmat.shape[1])],
        "setpars": [],
        "noisedict": record.noisedict,
        "notes": record.notes,
    }
    table = pa.table(columns, metadata={"json": json.dumps(metadata)})
    with atomic(path) as draft:
        feather.write_feather(table, str(draft))


def _solar_system(toas: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
    """The Sun, and Mercury to Pluto, from ERFA's series, which lack Pluto.

    Each has its position from the barycentre in light seconds, and its velocity over c.
    """

    def state(each: Any) -> FloatArray:
        return np.hstack([each["p"], each["v"] / DAY]) * erfa.AULT

    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # of far-off years
        from_sun, earth = map(state, erfa.epv00(erfa.DJM0, toas / DAY))
        sun = earth - from_sun
        planets = [sun + state(erfa.plan94(erfa.DJM0, toas / DAY, n)) for n in range(1, 9)]
    return sun, [*planets[:2], earth, *planets[3:], np.full_like(sun, np.nan)]
