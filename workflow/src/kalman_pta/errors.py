"""What goes wrong with a user's input."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad data or settings. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Part of an input was left out, and the rest was read."""


def listed(names: Iterable[str], most: int) -> str:
    """For a message, as in "a, b and 3 more"."""
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
