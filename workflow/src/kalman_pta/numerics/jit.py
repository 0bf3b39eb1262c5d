"""The decorators that compile the hot loops."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from kalman_pta.locations import PACKAGE, cache_folder
from kalman_pta.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# The cache notices an edit to a kernel's own file only. A kernel may also call into these files,
# because their contents are part of the cache's path.
SHARED_FILES = (
    "numerics/jit.py",
    "numerics/cholesky.py",
    "numerics/elementary.py",
    "physics/waveform.py",
    "physics/units.py",
    "likelihood/rows.py",
    "likelihood/signals/circles.py",
    "likelihood/signals/binary/sinusoids.py",
)

# Sums may be reordered and fused, which vectorising needs. Infinities and NaNs stay meaningful.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}


@cache
def _kernel_folder() -> Path:
    digest = hashlib.sha256(b"".join((PACKAGE / name).read_bytes() for name in SHARED_FILES))
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


def compiled(function: Function) -> Function:
    """Compile a kernel on first use, and keep the machine code for later processes."""
    kernel: Any = numba.njit(**_OPTIONS)(function)
    kernel._cache = KernelCache(function, _kernel_folder())
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it, so that the caller's loop vectorises."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def in_place(function: Function) -> Function:
    """Inline a function that makes no arrays. Counting references to views would slow it."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
