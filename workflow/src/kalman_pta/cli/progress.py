"""Progress on the standard error: a bar on a terminal, and plain lines anywhere else."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kalman_pta.numerics.progress import Aside, Log, Progress, Step, beating

_COUNTED = "{percentage:3.0f}% |{bar}| {n} of {total}, {remaining} left"
_UNCOUNTED = "  {elapsed} so far"
_COMPILING = Aside("compiling, which later runs will not have to wait for")


class _Terminal:
    """Each stage gets its line. Under the latest is its bar, or a clock if it has no steps."""

    def __init__(self, log: Log) -> None:
        self._log, self._lock = log, threading.RLock()
        self._bar: Any = None

    def __call__(self, message: str) -> None:
        from tqdm import tqdm

        with self._lock:
            if isinstance(message, Aside):
                with tqdm.external_write_mode(file=sys.stderr):
                    self._log(message)
                return
            if isinstance(message, Step) and self._bar is not None:
                self._bar.total, self._bar.bar_format = message.total, _COUNTED
                self._bar.update(message.done - self._bar.n)
                return
            self.close()
            self._log(message)
            self._bar = tqdm(bar_format=_UNCOUNTED, leave=False, smoothing=0, delay=1, miniters=0)

    def beat(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.update(0)

    def close(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            self._bar = None


@contextmanager
def compiling_noted(progress: Progress) -> Iterator[None]:
    """numba's event comes only for a kernel that it did not find in the cache."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            progress(_COMPILING)

        def on_end(self, event: Any) -> None:
            """The next stage's line says as much."""

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def shown_progress() -> Iterator[Progress]:
    log = Log(lambda line: print(line, file=sys.stderr, flush=True))
    if not sys.stderr.isatty():
        with beating(log.beat):
            yield log
        return
    terminal = _Terminal(log)
    try:
        with beating(terminal.beat):
            yield terminal
    finally:
        terminal.close()
