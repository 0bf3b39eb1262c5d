"""Compiled kernels on disk, in the place of numba's own cache.

That one trusts its files, so a damaged one ends in a traceback or runs as machine code, and a
failed write can leave its index pointing at another signature's code. Here each signature has one
file, which is named for all that the code depends on and begins with a checksum.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from kalman_pta.drafts import drafted
from kalman_pta.locations import caching

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):
    """What a numba dispatcher asks for before it compiles, and hands over afterwards."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._folder, self._name = folder, f"{function.__module__}.{function.__name__}"
        # The source is read now, at import, in case it is edited while the process runs.
        source = _source_digest(inspect.getfile(function))
        self._origin = source, function.__code__.co_firstlineno

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig, target_context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, payload):
            return None
        stored, parts = pickle.loads(payload)
        # Two types can print alike.
        return CompileResult._rebuild(target_context, *parts) if stored == sig else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        path, payload = self._path(sig, cres.codegen), dumps((sig, cres._reduce()))
        with caching(), drafted(path) as draft:
            draft.write_bytes(_checksum(path, payload) + payload)

    def _path(self, sig: Any, codegen: Any) -> Path:
        tools = sys.implementation.cache_tag, numba.__version__, codegen.magic_tuple()
        digest = hashlib.sha256(f"{self._origin} {tools} {sig}".encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:24]}.nbc"


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@cache
def _source_digest(file: str) -> str:
    """With its path, since two installations can differ in the constants that it imports."""
    return hashlib.sha256(ascii(file).encode() + Path(file).read_bytes()).hexdigest()
