"""Limits against frequency for a search that may have found several sources."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from kalman_pta.inference.fit import Fit, fit
from kalman_pta.inference.several.beside import beside
from kalman_pta.inference.several.count import Count
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.limits.frequencies import frequency_limits
from kalman_pta.numerics.progress import Progress


def limits_of(
    first: Fit,
    several: Count | None,
    bins: int,
    singles: int,
    blind: Sequence[Bounds],
    seed: int,
    progress: Progress,
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Of several sources, each cell has the one that is near it, and the others as noise."""
    if not (several and (bins or singles)):
        return frequency_limits(first, bins, singles, blind, seed, progress)
    progress("searching what the sources leave")
    problems = [beside(first.problem, several.known), *(x.problem for x in several.members)]
    left, *own = (replace(each, background=first.problem.background) for each in problems)
    taken_out = [(known.omega, each) for known, each in zip(several.known, own, strict=True)]
    return frequency_limits(fit(left, seed, None), bins, singles, blind, seed, progress, taken_out)
