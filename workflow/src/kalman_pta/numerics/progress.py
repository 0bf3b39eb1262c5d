"""Progress is a line of text for each stage, and for each step of a long one."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

Progress = Callable[[str], None]

_BETWEEN_STEPS = 10.0  # seconds, at least, between the steps that a log shows
_LONGEST_SILENCE = 30.0


def silent(message: str) -> None:
    """Show no progress."""


class Step(str):
    """A line that also holds its figures, so that a terminal can draw them as a bar."""

    stage: str
    done: int
    total: int

    def __new__(cls, stage: str, done: int, total: int, seconds: float) -> Self:
        left = f", about {duration(seconds * (total - done) / done)} left" if done < total else ""
        step = super().__new__(cls, f"{stage}: {done} of {total}{left}")
        step.stage, step.done, step.total = stage, done, total
        return step


class Aside(str):
    """A line that leaves the stage as it is. A log shows it once in each stage."""


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def counter(progress: Progress, stage: str, total: int) -> Callable[[], None]:
    """Begin a stage. Any thread may call the result, once for each step that it finishes."""
    began, done, lock = time.monotonic(), 0, threading.Lock()

    def tick() -> None:
        nonlocal done
        with lock:
            done += 1
            progress(Step(stage, done, total, time.monotonic() - began))

    progress(stage)
    return tick


class Log:
    """Plain lines with the time so far: every stage, some steps, and word that work goes on."""

    def __init__(self, write: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._write, self._clock, self._stage = write, clock, "working"
        self._began = self._last = self._stage_began = clock()
        self._aside = ""

    def __call__(self, message: str) -> None:
        if isinstance(message, Aside):
            if message != self._aside:
                self._say(f"  {message}")
            self._aside = message
            return
        if not isinstance(message, Step):
            self._say(message)
            self._stage, self._stage_began, self._aside = message, self._last, ""
            return
        self._stage = f"{message.stage}: {message.done} of {message.total}"
        # A log that ended short of the last step would look stalled.
        ends_long_stage = message.done == message.total and self._last > self._stage_began
        if ends_long_stage or self._clock() - self._last >= _BETWEEN_STEPS:
            self._say(message)

    def beat(self) -> None:
        if self._clock() - self._last >= _LONGEST_SILENCE:
            self._say(f"still {self._stage}")

    def _say(self, line: str) -> None:
        self._last = self._clock()
        self._write(f"[{self._last - self._began:5.1f} s] {line}")


@contextmanager
def beating(beat: Callable[[], None]) -> Iterator[None]:
    """Call `beat` every second, from a thread of its own, while the block runs."""
    over = threading.Event()

    def run() -> None:
        while not over.wait(1):
            beat()

    (thread := threading.Thread(target=run, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()
