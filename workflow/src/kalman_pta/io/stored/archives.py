"""Versioned .npz archives of plain arrays. Nothing in them is pickled."""

import zipfile
import zlib
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import FORMAT_VERSION, PathLike, atomic, check_format


def write_archive(path: PathLike, arrays: dict[str, Any]) -> None:
    content: dict[str, Any] = {"format_version": FORMAT_VERSION, **arrays}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, **content)


def read_archive(path: PathLike) -> dict[str, Any]:
    """Every array in the archive, once its format version is checked."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive.files}
    except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: this is not a whole archive of arrays ({error}).") from None
    check_format(path, arrays.pop("format_version", None))
    return arrays
