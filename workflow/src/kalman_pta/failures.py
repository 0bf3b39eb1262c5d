"""One plain sentence for each failure that is not a fault in the program."""

import errno
import re

from kalman_pta.errors import InputError

# How a lack of memory shows itself when a thread starts or a library loads.
_NO_MEMORY = re.compile(
    r"can't start new thread|can't allocate lock|failed to map segment|cannot map zero-fill"
    r"|Cannot allocate memory|bad_alloc"
)


def explanation(error: BaseException, for_memory: str) -> str | None:
    """None for a bug, which deserves its traceback. `for_memory` tells how to get by."""
    if shortage := _shortage(error):
        detail = " ".join(str(shortage).split()).rstrip(".")
        return f"there is not enough memory{f' ({detail})' * bool(detail)}. {for_memory}"
    if type(error).__name__ == "TerminatedWorkerError":  # joblib's, which is slow to import
        return f"a worker process was killed, most likely for lack of memory. {for_memory}"
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{f'{error.filename}: ' * bool(error.filename)}{error.strerror or error}."
    return None


def _shortage(error: BaseException | None) -> BaseException | None:
    """Libraries, and our readers, raise errors of their own on top of it."""
    while error is not None:
        if (
            isinstance(error, MemoryError)
            or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
            or (type(error) in (RuntimeError, ImportError, OSError) and _says_so(error))
        ):
            return error
        error = error.__context__
    return None


def _says_so(error: BaseException) -> bool:
    return bool(_NO_MEMORY.search(str(error)))
