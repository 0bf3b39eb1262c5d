"""Feather files, as enterprise and discovery write them."""

import json
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import feather

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, PathLike, atomic, check_bytes, check_format
from kalman_pta.io.timing.record import ROW_FIELDS, TimingRecord, checked_record
from kalman_pta.limits import check_size
from kalman_pta.physics.distances import UNKNOWN

_WANTED = re.compile(r"toas|residuals|toaerrs|freqs|backend_flags|(Mmat|pos_t)_\d+")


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
    return str(_metadata(_open(path).schema, path).get("name", ""))


def read_feather(path: PathLike) -> TimingRecord:
    schema, reader = _open(path).schema, _open(path, first_column_only=True)
    metadata, names = _metadata(schema, path), [n for n in schema.names if _WANTED.fullmatch(n)]
    try:
        rows = sum(len(reader.get_batch(index)) for index in range(reader.num_record_batches))
        check_size(path, 0, rows)
        check_bytes(path, 8 * rows * len(names))
        table = feather.read_table(str(path), columns=names, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: the feather file is damaged ({error}).") from None
    found = {name: table[name].to_numpy() for name in names if name in ROW_FIELDS}
    for matrix in ("Mmat", "pos_t"):
        columns = sorted((n for n in names if n.startswith(matrix)), key=lambda n: (len(n), n))
        if columns:
            found[matrix] = np.column_stack([table[name].to_numpy() for name in columns])
    keys = ("name", "pos", "pdist", "pdist_kind", "noisedict", "notes")
    found |= {key: metadata[key] for key in keys if key in metadata}
    return checked_record(SimpleNamespace(**found), path)


def write_feather(record: TimingRecord, path: PathLike) -> None:
    columns = {name: getattr(record, name) for name in ROW_FIELDS[:-1]}
    columns |= {f"Mmat_{index}": column for index, column in enumerate(record.Mmat.T)}
    metadata = {
        "format_version": FORMAT_VERSION,
        "name": record.name,
        "pos": record.pos.tolist(),
        "noisedict": record.noisedict,
        "notes": record.notes,
    }
    if (distance := record.distance) != UNKNOWN:
        metadata |= {"pdist": [distance.kpc, distance.error_kpc], "pdist_kind": distance.kind}
    with atomic(path) as draft:
        feather.write_feather(
            pa.table(columns, metadata={"json": json.dumps(metadata)}), str(draft)
        )
