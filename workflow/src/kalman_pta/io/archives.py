"""Versioned .npz archives of plain arrays. Nothing in them is pickled."""

import io
import zipfile
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, PathLike, atomic, check_format


def write_archive(path: PathLike, arrays: dict[str, Any]) -> None:
    # The version is last, so that a damaged list of contents which ends early loses it too.
    content: dict[str, Any] = {**arrays, "format_version": FORMAT_VERSION}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, **content)


def read_archive(path: PathLike) -> dict[str, Any]:
    """Every array in the archive, once its format version is checked."""
    try:
        # np.load would parse each array before its checksum is known, and may never check it.
        with zipfile.ZipFile(path) as archive:
            arrays = {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
    except MemoryError:
        raise
    except Exception as error:  # zipfile has a different kind for each part that can be damaged
        raise InputError(f"{path}: this is not a whole archive of arrays ({error}).") from None
    check_format(path, arrays.pop("format_version", None))
    return arrays
