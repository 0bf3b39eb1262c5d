"""Spare a whole process from needless garbage collection."""

import atexit
import gc


def collect_seldom() -> None:
    """The imports make a million objects that live until exit. Sweeping them wastes a second."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
