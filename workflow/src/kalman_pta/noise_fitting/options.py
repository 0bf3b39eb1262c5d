"""The options of a fit of the noise, with the checks that need no data."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from kalman_pta.errors import Argument, ArgumentError
from kalman_pta.io.text.cells import parse_ratio
from kalman_pta.standard import NOISE_FITS

FIT = "fit"  # a user's word for the usual prior
Setting = float | list[float] | str | None  # a value, a prior's ends, FIT, or None for no such term
Terms = Mapping[str, Any] | None  # as a user gives them
TERMS = Argument("noise_terms")


def check_fit_options(which: str, terms: Terms) -> None:
    if which not in NOISE_FITS:
        choices = ", ".join(NOISE_FITS)
        raise ArgumentError("{} is {!r}; choose from {}.", Argument("fit_noise"), which, choices)
    if checked_terms(terms) and which == "none":
        raise ArgumentError("{} needs {}.", TERMS, Argument("fit_noise", NOISE_FITS[1:]))


def checked_terms(terms: Terms) -> dict[str, Setting]:
    if not isinstance(terms or {}, Mapping):
        raise ArgumentError("{} must give each term or key a setting.", TERMS)
    return {str(key): _setting(key, value) for key, value in (terms or {}).items()}


def _setting(key: str, value: Any) -> Setting:
    """Numbers may be text, as the command line and YAML have them, and a range may be LO:HI."""
    if (word := str(value).strip().lower()) in (FIT, "none"):
        return FIT if word == FIT else None
    parts = value if isinstance(value, list | tuple | np.ndarray) else word.split(":")
    try:
        ends = [math.nan if "," in str(part) else parse_ratio(str(part)) for part in parts]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not -math.inf < ends[0] <= ends[-1] < math.inf:
        template = "{} has {!r} for {}. Give a number, a range from low to high, fit or none."
        raise ArgumentError(template, TERMS, value, key)
    return ends[0] if ends[0] == ends[-1] else ends


def terms_for(
    name: str, terms: Mapping[str, Setting], names: Collection[str]
) -> dict[str, Setting]:
    """One pulsar's, without its name. A key that starts with no pulsar's name is for them all."""
    own = {k.removeprefix(f"{name}_"): v for k, v in terms.items() if k.startswith(f"{name}_")}
    gone = tuple(f"{key}_" for key, setting in own.items() if setting is None)
    shared = (key for key in terms if not (_is_named(key, names) or key.startswith(gone)))
    return {key: terms[key] for key in shared} | own


def idle_terms(terms: Terms, fitted: Collection[str], names: Collection[str]) -> Iterator[str]:
    """A warning of those that are for no pulsar that is `fitted`, among all of these `names`."""
    prefixes = tuple(f"{name}_" for name in fitted)
    others = (key for key in checked_terms(terms) if not key.startswith(prefixes))
    if idle := [key for key in others if not fitted or _is_named(key, names)]:
        yield f"noise terms not used, as no pulsar that they are for is fitted: {', '.join(idle)}"


def _is_named(key: str, names: Collection[str]) -> bool:
    return key.startswith(tuple(f"{n}_" for n in names)) or bool(re.match(r"[JB]\d{4}[+-]", key))
