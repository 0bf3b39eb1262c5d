"""The checks of a search's options that need no data.

The command line and the workflow make them before they read anything, and `search` makes them for
Python. Each of the three spells the arguments in its own way: see `errors.ArgumentError`.
"""

from collections.abc import Collection
from dataclasses import fields

import numpy as np

from kalman_pta.checks import check_counts
from kalman_pta.errors import Argument, ArgumentError
from kalman_pta.likelihood.noise.settings import ANY_BACKGROUND, check_choice, harmonics_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.standard import MEASURED_BACKGROUNDS, SPECTRA

_BINARY, _FIT = Argument("model", ("binary",)), Argument("red_noise", ("fit",))
_POWER_LAW, _FREE = (Argument("spectrum", (each,)) for each in SPECTRA)


def check_standard(standard: bool, toas: bool) -> None:
    if standard and not toas:
        template = "{} is for times of arrival. For frequencies, give {}."
        raise ArgumentError(template, Argument("standard"), _BINARY)


def check_sources(sources: int, priors: Priors) -> None:
    check_counts(sources=sources)
    if sources > 1 and priors.omega[0] == priors.omega[1]:
        template = "{} tells sources apart by their frequencies, so it conflicts with {}."
        raise ArgumentError(template, Argument("sources"), Argument("fixed_frequency"))


def changed(priors: Priors) -> set[str]:
    """The priors that someone chose, of those whose default is the same for all data."""
    names = {field.name for field in fields(Priors)} - {"omega", "h0"}
    return {n for n in names if not np.array_equal(getattr(priors, n), getattr(Priors(), n))}


def check_options(
    priors: Priors,
    chosen: Collection[str],
    *,
    model: str,
    fits_red_noise: bool,
    background: str,
    background_harmonics: int | None = None,
    distances: bool = False,
    spectrum: str = "power-law",
) -> None:
    """A prior that was `chosen` for something that is not fitted is surely a slip."""
    harmonics_of(background, background_harmonics)
    check_choice("spectrum", spectrum, SPECTRA)
    if spectrum == "free" and background == "none":
        raise ArgumentError("{} needs {}.", _FREE, ANY_BACKGROUND)
    galaxy, fixed = "distance_mpc" in chosen, priors.omega[0] == priors.omega[1]
    frequency, sky = Argument("fixed_frequency"), Argument("priors.sky")
    for names, met, needs in (
        (("background", "background_index"), background != "none", [ANY_BACKGROUND]),
        (("background", "background_index"), spectrum == "power-law", [_POWER_LAW]),
        (("log10_rho",), spectrum == "free", [_FREE]),
        (("red_amplitude", "red_index"), fits_red_noise, [_FIT]),
        (("chirp_mass", "distance_mpc", "reference_mjd"), model == "binary", [_BINARY]),
        (("reference_mjd",), fixed, [frequency]),
        (("distance_mpc",), fixed and priors.sky, [sky, frequency]),
    ):
        for name in (name for name in names if name in chosen and not met):
            template = f"{{}} needs {' and '.join(['{}'] * len(needs))}."
            raise ArgumentError(template, Argument(f"priors.{name}"), *needs)
    if distances and model != "binary":
        raise ArgumentError("{} needs {}.", Argument("distances"), _BINARY)
    if "wander" in chosen and fits_red_noise:
        template = "{} and {} conflict, as a power law takes the wandering's place. Use {}."
        raise ArgumentError(
            template, Argument("priors.wander"), _FIT, Argument("priors.red_amplitude")
        )
    if "h0" in chosen and galaxy:
        template = "{} and {} conflict, as h0 then follows from the mass."
        raise ArgumentError(template, Argument("priors.distance_mpc"), Argument("priors.h0"))


def check_background_options(
    priors: Priors,
    chosen: Collection[str],
    *,
    red_noise: str,
    background: str,
    spectrum: str,
    background_harmonics: int | None,
) -> None:
    """Of a fit with no source. Its statistics use the priors of a power law, whatever it fits."""
    check_choice("background", background, MEASURED_BACKGROUNDS)
    check_options(
        priors,
        set(chosen) & {"wander", "red_amplitude", "red_index", "log10_rho"},
        model="earth",
        fits_red_noise=red_noise == "fit",
        background="common",
        background_harmonics=background_harmonics,
        spectrum=spectrum,
    )
