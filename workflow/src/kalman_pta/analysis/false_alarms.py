"""The bar for a detection, from data sets that have no source."""

import math
from collections.abc import Sequence


def alarms_allowed(rate: float, realisations: int) -> int:
    """The lowest rank, among the realisations and the data, whose p-value is within this rate."""
    return math.floor(rate * (realisations + 1) + 1e-9)


def threshold(ln_nulls: Sequence[float], rate: float) -> float:
    """The ln B above which the p-value is at most `rate`."""
    rank = alarms_allowed(rate, len(ln_nulls))
    return sorted(ln_nulls)[-rank] if rank else math.inf
