"""Results that are worth keeping from one analysis to the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """It holds the `size` values that were used last."""

    def __init__(self, size: int = 0) -> None:
        self._size = size
        self._values: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if not self._size:
            return compute()
        self._values[key] = found = self._values.pop(key) if key in self._values else compute()
        if len(self._values) > self._size:
            del self._values[next(iter(self._values))]
        return found
