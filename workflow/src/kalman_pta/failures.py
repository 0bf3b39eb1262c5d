"""One plain sentence for each failure that is not a fault in the program."""

import re
import resource

from kalman_pta.errors import InputError

# How libraries say that memory is short, also where a reader has quoted them to blame a file.
_NO_MEMORY = re.compile(
    r"can't start new thread|can't allocate lock|Failed to launch worker thread|bad_alloc"
    r"|failed to map segment|cannot map zero-fill|Cannot allocate memory|MemoryError"
    r"|Unable to allocate [\d.]+ \w+|(m|re)alloc of size \d+ failed"
)


def explanation(error: BaseException, for_memory: str) -> str | None:
    """None for a bug, which deserves its traceback. `for_memory` tells how to get by."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limited := limit != resource.RLIM_INFINITY:
        for_memory += f" `ulimit -v` allows {limit / 1e6:,.0f} MB here."
    if shortage := _shortage(error):
        return f"there is not enough memory ({shortage}). {for_memory}"
    if limited and isinstance(
        error, SystemError
    ):  # C code that could not allocate, and said nothing
        return f"Python failed ({error}), most likely for lack of memory. {for_memory}"
    if type(error).__name__ == "TerminatedWorkerError":  # joblib's, which is slow to import
        return f"a worker process was killed, most likely for lack of memory. {for_memory}"
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{f'{error.filename}: ' * bool(error.filename)}{error.strerror or error}."
    return None


def _shortage(error: BaseException | None) -> str | None:
    """Its sign, in this error or in one that this was raised on top of."""
    while error is not None:
        if sign := _NO_MEMORY.search(str(error)):
            return sign[0]
        if isinstance(error, MemoryError):
            return "an allocation failed"
        error = error.__context__
    return None
