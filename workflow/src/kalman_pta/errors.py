"""What goes wrong with a user's input."""


class InputError(ValueError):
    """Bad data or settings. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Part of an input was left out, and the rest was read."""
