"""The choices of a background. The command line checks them before its slow imports."""

from collections.abc import Iterable

from kalman_pta.errors import Argument, ArgumentError
from kalman_pta.physics.noise.correlations import CORRELATIONS
from kalman_pta.standard import BACKGROUNDS

ANY_BACKGROUND = Argument("background", tuple(CORRELATIONS))
BACKGROUND_HARMONICS = 14
MOST_HARMONICS = 100


def check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise ArgumentError(
            "{} is {!r}; choose from {}.", Argument(name), value, ", ".join(choices)
        )


def harmonics_of(background: str, harmonics: int | None) -> int:
    """How many the common process has, which is none without a background."""
    check_choice("background", background, BACKGROUNDS)
    if harmonics is None:
        return 0 if background == "none" else BACKGROUND_HARMONICS
    name = Argument("background_harmonics")
    if background == "none":
        raise ArgumentError("{} needs {}.", name, ANY_BACKGROUND)
    if harmonics not in range(1, MOST_HARMONICS + 1):
        raise ArgumentError("{} is {}; it must be from 1 to {}.", name, harmonics, MOST_HARMONICS)
    return int(harmonics)
