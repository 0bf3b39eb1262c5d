"""Defaults that the command line, the workflow and the search share.

`STANDARD` is the analysis that a timing collaboration would run.
"""

from collections.abc import Iterable, Iterator, Sequence

# Every signal model, and where its class is. To import them takes a second, so they go by name.
MODELS = {
    "earth": "kalman_pta.likelihood.signals.earth_term:EarthTerm",
    "pulsar": "kalman_pta.likelihood.signals.pulsar_terms:PulsarTerms",
    "binary": "kalman_pta.likelihood.signals.binary.model:Binary",
}
STANDARD = {"model": "binary", "red_noise": "fit", "background": "hd", "fit_noise": "missing"}
RIVAL_TITLES = {
    "clock": "a clock error",
    "ephemeris": "an ephemeris error",
    "one_pulsar": "one pulsar's wobble",
    "incoherent": "an incoherent line",
}
SPECTRA = ("power-law", "free")  # of a background
NOISE_FITS = ("none", "missing", "all")  # the pulsars whose noise is fitted before a search


class _Backgrounds(Iterable[str]):
    """The choices of a background. Their module needs NumPy, so it is imported on first use."""

    def __init__(self, in_search: bool) -> None:
        self._in_search = in_search

    def __iter__(self) -> Iterator[str]:
        from kalman_pta.physics.noise.correlations import CORRELATIONS, SYSTEMATICS

        return iter(["none", *CORRELATIONS] if self._in_search else CORRELATIONS | SYSTEMATICS)


BACKGROUNDS, MEASURED_BACKGROUNDS = _Backgrounds(in_search=True), _Backgrounds(in_search=False)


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
