"""Results that are worth keeping from one analysis to the next."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """It holds the `size` values that were used last. Threads may share it."""

    def __init__(self, size: int = 0) -> None:
        self._size = size
        self._values = OrderedDict[Hashable, Any]()

    def __call__(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if not self._size:
            return compute()
        found = self._values.get(key)
        found = self._values[key] = compute() if found is None else found
        with suppress(KeyError):  # another thread has just dropped it
            self._values.move_to_end(key)
        if len(self._values) > self._size:
            self._values.popitem(last=False)
        return found
