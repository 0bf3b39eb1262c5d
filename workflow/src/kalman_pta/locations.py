"""Where the package keeps its own files."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The folder that holds the Snakefile: inside an installed wheel, or the root of a checkout.
PROJECT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[2]
PAPER_PULSARS = PROJECT / "config" / "pulsars.csv"


@cache
def cache_folder() -> Path:
    """A writable folder for compiled kernels and converted files. It is safe to delete."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kalman-pta"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        folder = Path(tempfile.mkdtemp(prefix="kalman-pta-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@contextmanager
def caching() -> Iterator[None]:
    """Around a write to the cache. That only saves time, so a failure costs one warning."""
    try:
        yield
    except OSError as error:
        _warn_once(error.strerror or str(error))


@cache
def _warn_once(cause: str) -> None:
    print(
        f"warning: the cache {cache_folder()} cannot be written ({cause}), so later runs will "
        "repeat this work. Make room there, or set XDG_CACHE_HOME to another folder.",
        file=sys.stderr,
    )
