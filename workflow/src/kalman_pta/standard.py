"""The analysis that a timing collaboration would run, under one name."""

STANDARD = {"model": "binary", "red_noise": "fit", "background": "hd"}


class Default(str):
    """An argument's default, which can be told from the same word when a caller gives it."""


def chosen(name: str, value: str, standard: bool) -> str:
    """A value that was given wins over the standard one."""
    return STANDARD[name] if standard and isinstance(value, Default) else str(value)
