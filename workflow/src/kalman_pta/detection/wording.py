"""Numbers in a verdict, for a person."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any


def stated(ln_bayes_factor: float, error: float) -> str:
    """A small error is given as the last digit's, since 0.00 would claim that there is none."""
    return f"ln B = {ln_bayes_factor:.2f} ± {max(error, 0.01):.2f}"


def odds(ln_bayes_factor: float) -> str:
    """The larger first."""
    if abs(ln_bayes_factor) > math.log(1e4):
        ratio = f"1e{abs(ln_bayes_factor) / math.log(10):.0f}"
    else:
        ratio = f"{float(f'{math.exp(abs(ln_bayes_factor)):.2g}'):g}"
    return f"{ratio} to 1"


def on_or_against(ln_bayes_factor: float) -> str:
    """As in "3 to 1 against", to go before what they are the odds of."""
    return f"{odds(ln_bayes_factor)} {'on' if ln_bayes_factor > 0 else 'against'}"


def about_power_law(intervals: Mapping[str, Any]) -> Iterator[str]:
    """A line for each of the amplitude and the index that a background has."""
    for name, digits in (("amplitude", ".2e"), ("index", ".2f")):
        if name in intervals:
            lower, median, upper = (f"{value:{digits}}" for value in intervals[name].values())
            interval = f"90% interval {lower} to {upper}" if lower != upper else "fixed"
            yield f"  background {name}: {median} ({interval})"


def qualified(
    meaning: str, flags: Sequence[str], warnings: Sequence[str], doubt: str | None
) -> str:
    """A verdict's first words, with any reason to doubt them."""
    if doubt:
        return f"{meaning}, BUT {doubt}"
    return meaning + ", subject to the warnings below" * bool(warnings and not flags)
