"""The sources of a search: how many there are, and the evidence and the rivals of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from kalman_pta.detection.explanation import Rivals
from kalman_pta.detection.rivals import rivals_of, rivals_of_several
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import Solution
from kalman_pta.inference.several.count import Count, Evidence, counts_of
from kalman_pta.inference.several.finish import finished
from kalman_pta.inference.several.without import without_each
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress

_SIGMAS = 2.0  # from B = 10, within which a count is in doubt


class Fitted(NamedTuple):
    samples: FloatArray
    ln_bayes_factor: float  # against the model without it
    error: float
    rivals: Rivals | None


@dataclass(frozen=True, eq=False)
class Sources:
    solution: Solution  # of them all
    each: Sequence[Fitted]  # loudest first. There is one even if it is not detected
    counts: list[dict[str, Any]]  # as a summary has them
    last: Count | None = None  # the fit of them all, if any is detected. It has the order of `each`
    flags: Sequence[str] = ()
    warnings: Sequence[str] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict)

    @property
    def several(self) -> Count | None:
        return self.last if len(self.each) > 1 else None


def sources_of(first: Fit, most: int, rivals: bool, seed: int, progress: Progress) -> Sources:
    """`first` is the search for one, and there may be `most`."""
    solution, alone = first.solution(seed), Evidence.of(first)
    one = Fitted(first.sources, first.ln_bayes_factor, first.ln_bayes_factor_error, None)
    if first.ln_bayes_factor < DECISIVE:
        return Sources(solution, [one], _counts(first, [alone]), warnings=first.warnings)
    counts, refused = counts_of(first, solution, most, seed, progress)
    evidences = [*(each.evidence for each in counts), *filter(None, [refused])]
    if len(counts) == 1:
        one = one._replace(rivals=rivals_of(first, seed, progress) if rivals else None)
        found = Sources(solution, [one], [], counts[0], warnings=first.warnings)
    else:
        progress(f"fitting the {len(counts)} sources without each in turn")
        *_, fewer, last = counts
        without, evidences[len(counts) - 2] = without_each(first.problem, fewer, last, seed)
        found = _of_several(first, last, without, rivals, seed, progress)
    return replace(
        found,
        counts=_counts(first, evidences),
        flags=[*dict.fromkeys(flag for each in evidences for flag in each.flags), *found.flags],
        warnings=[*found.warnings, *_about_counts(evidences)],
    )


def _of_several(
    first: Fit,
    count: Count,
    without: Sequence[Evidence],
    rivals: bool,
    seed: int,
    progress: Progress,
) -> Sources:
    heights = [count.evidence.ln_value - each.ln_value for each in without]
    errors = [math.hypot(count.evidence.error, each.error) for each in without]
    order = sorted(range(len(heights)), key=lambda k: (-heights[k], -count.members[k].ln_alike))
    progress(f"drawing the posterior of {len(order)} sources")
    done = finished(count, np.argsort(order) + 1, seed)
    weighed = rivals_of_several(first, count, heights, seed, progress) if rivals else {}
    each = [Fitted(done.samples[k], heights[k], errors[k], weighed.get(k)) for k in order]
    flags, warnings = list(done.flags), list(done.warnings)
    for number, k in enumerate(order, 1):
        if heights[k] < DECISIVE:
            flags.append(f"source {number} falls short of B = 10 against the model without it")
        if without[k].flags:
            warnings.append(f"ln B of source {number} is rough, and may be too high")
    members, known = [count.members[k] for k in order], [count.known[k] for k in order]
    last = replace(count, members=members, known=known, together=done.together)
    return Sources(done.solution, each, [], last, flags, warnings, done.diagnostics)


def _counts(first: Fit, evidences: Sequence[Evidence]) -> list[dict[str, Any]]:
    """From none. The probabilities have equal prior odds on the counts that were tried."""
    shift = first.null_noise[0] - first.null_evidence[0]
    heights = [0.0, *(each.ln_value + shift for each in evidences)]
    null_error = math.hypot(first.null_noise[1], first.null_evidence[1])
    errors = [0.0, *(math.hypot(each.error, null_error) for each in evidences)]
    keys = "ln_bayes_factor", "ln_bayes_factor_error", "probability"
    rows = zip(heights, errors, softmax(heights).tolist(), strict=True)
    return [{"count": n, **dict(zip(keys, row, strict=True))} for n, row in enumerate(rows)]


def _about_counts(evidences: Sequence[Evidence]) -> list[str]:
    return [
        f"source {number} is within its error of B = 10, so another seed may change the count"
        for number, (fewer, more) in enumerate(pairwise(evidences), 2)
        if abs(more.ln_value - fewer.ln_value - DECISIVE)
        < _SIGMAS * math.hypot(more.error, fewer.error)
    ]
