"""Defaults that the command line, the workflow and the search share.

`STANDARD` is the analysis that a timing collaboration would run.
"""

from collections.abc import Sequence

MODELS = ("earth", "pulsar", "binary")  # the registry's names, without its second of imports
STANDARD = {"model": "binary", "red_noise": "fit", "background": "hd"}


class Default(str):
    """An argument's default, which can be told from the same word when a caller gives it."""


def chosen(name: str, value: str, standard: bool) -> str:
    """A value that was given wins over the standard one."""
    return STANDARD[name] if standard and isinstance(value, Default) else str(value)


def single_frequencies_of(bins: int, asked: int | None, omega: Sequence[float]) -> int:
    """How many get limits of their own. The one bin of a fixed frequency is one already."""
    if omega[0] == omega[1]:
        return min(asked or 0, 1)
    return bins if asked is None else asked
