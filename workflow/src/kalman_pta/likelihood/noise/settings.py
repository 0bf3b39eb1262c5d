"""The choices of a background. The command line checks them before its slow imports."""

from kalman_pta.errors import InputError

BACKGROUNDS = ("none", "common", "hd")
BACKGROUND_HARMONICS = 14
MOST_HARMONICS = 100


def harmonics_of(background: str, harmonics: int | None) -> int:
    """How many the common process has, which is none without a background."""
    if background not in BACKGROUNDS:
        raise InputError(f"background is {background!r}; choose from {', '.join(BACKGROUNDS)}.")
    if harmonics is None:
        return 0 if background == "none" else BACKGROUND_HARMONICS
    if background == "none":
        raise InputError("background_harmonics needs a background. Choose common or hd.")
    if harmonics not in range(1, MOST_HARMONICS + 1):
        raise InputError(
            f"background_harmonics is {harmonics}; it must be from 1 to {MOST_HARMONICS}."
        )
    return int(harmonics)
