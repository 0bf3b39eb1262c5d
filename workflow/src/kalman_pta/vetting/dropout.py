"""What each pulsar does for a candidate: its dropout factor, and ln B without it.

Given the source and the background, let Λₚ be a pulsar's likelihood ratio, Λ their product, and Nₚ
its likelihood with no source. With <> a mean over the source's prior and over the background's
posterior with no source,

    dropout = <Λ> / <Λ / Λₚ>,    B without p = <Λ / (Λₚ Nₚ)> / <1 / Nₚ>.

The search's proposal has heavy tails, so its draws give all of those means on the fast likelihood.
Some of them, chosen to serve every mean, are then weighed on the exact one. Where a pulsar matters
so much that few draws have any weight without it, the others are searched again.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import PULSAR_ROWS
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact_model import in_chunks
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import background_grid
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling import importance
from kalman_pta.vetting.case import Case

_DRAWS, _EXACT_DRAWS = 90_000, 2000
_FEWEST = 300, 100  # effective ones of each kind, below which the array is searched again


def dropout_table(case: Case, progress: Progress) -> pd.DataFrame:
    """A row for each pulsar."""
    whole, rows = case.whole, []
    ln_weights, served = _weighted(whole, stream(case.seed, "dropout"))
    ln_null_changes, shares = _ln_null_changes(whole.problem), softmax(ln_weights, axis=0)
    # Each mean over that of Λ, and its error.
    ln_means = logsumexp(ln_weights, axis=0) - logsumexp(ln_weights[:, 0])
    errors = np.linalg.norm(shares - shares[:, :1], axis=0)
    for n, pulsar in enumerate(pulsars := whole.problem.surrogate.exact.pulsars):
        muted, without = 1 + n, 1 + len(pulsars) + n
        if served[[0, muted, without]].all():
            ln_without = whole.ln_bayes_factor + ln_means[without] - ln_null_changes[n]
            error = math.hypot(errors[without], whole.ln_bayes_factor_error)
            found = _Row(-ln_means[muted], errors[muted], ln_without, error, False, whole.flags)
        else:
            progress(f"searching again without {pulsar.model.name}")
            found = _searched_again(case, n, ln_null_changes[n])
        rows.append({"pulsar": pulsar.model.name} | found._asdict())
    table = pd.DataFrame(rows)
    return table.assign(flags=table["flags"].map("; ".join))


class _Row(NamedTuple):
    ln_dropout_factor: float
    ln_dropout_factor_error: float
    ln_bayes_factor: float
    ln_bayes_factor_error: float
    searched_again: bool
    flags: tuple[str, ...]


def _weighted(whole: Fit, rng: np.random.Generator) -> tuple[FloatArray, BoolArray]:
    """Draws' exact ln weights, and whether enough of them count.

    There is a column for Λ, then one for each Λ / Λₚ, and then one for each Λ / (Λₚ Nₚ).
    """
    problem, exact = whole.problem, whole.problem.surrogate.exact
    draws = importance.sample(problem, whole.sample.proposal, _DRAWS, rng)
    draws = draws.at(np.isfinite(draws.ln_weights))
    sources, extra = problem.sources(draws.points), draws.points[:, problem.cube.dimensions :]
    backgrounds, places, rough = problem.surrogate.by_pulsar(sources, extra)
    ln_noises = np.array([_ln_noises(problem, each) for each in backgrounds])[places]
    shares = softmax(_for_each_mean(draws.ln_weights, rough, ln_noises), axis=0)
    served = _effective(shares) >= _FEWEST[0]

    chances = shares[:, 0] + shares[:, served].sum(axis=1)
    chosen = importance.systematic(chances, _EXACT_DRAWS, rng)
    ln_ratios = np.empty_like(rough[chosen])
    for place, rows in in_chunks(places[chosen]):
        quantiles = rng.random((len(rows), len(exact.pulsars), exact.signal.quantiles))
        found = exact.draws_of_all(sources[chosen[rows]], backgrounds[place], quantiles)
        ln_ratios[rows] = np.column_stack([each.ln_ratios for each in found])
    corrected = (draws.ln_weights - rough.sum(axis=1))[chosen] + ln_ratios.sum(axis=1)
    ln_weights = _for_each_mean(corrected - np.log(chances[chosen]), ln_ratios, ln_noises[chosen])
    return ln_weights, served & (_effective(softmax(ln_weights, axis=0)) >= _FEWEST[1])


def _for_each_mean(
    ln_weights: FloatArray, ln_ratios: FloatArray, ln_noises: FloatArray
) -> FloatArray:
    muted = ln_weights[:, None] - ln_ratios
    return np.column_stack([ln_weights, muted, muted - ln_noises])


def _effective(shares: FloatArray) -> FloatArray:
    return 1 / (shares**2).sum(axis=0)


def _searched_again(case: Case, n: int, ln_null_change: float) -> _Row:
    """The others keep their compressions. Their posterior then takes back the pulsar's noise."""
    whole, exact = case.whole, case.whole.problem.surrogate.exact
    others = replace(exact, pulsars=[each for m, each in enumerate(exact.pulsars) if m != n])
    problem = Problem.of(others, whole.problem.cube, whole.problem.background)
    rest = case.fitted(problem, f"without {exact.pulsars[n].model.name}")
    ln_noises = np.empty(PULSAR_ROWS)
    for background, rows in rest.posterior.chunks():
        ln_noises[rows] = _ln_noises(whole.problem, background)[n]
    ln_muted = rest.ln_bayes_factor + logsumexp(ln_noises, b=1 / PULSAR_ROWS) + ln_null_change
    return _Row(
        whole.ln_bayes_factor - ln_muted,
        math.hypot(whole.ln_bayes_factor_error, rest.ln_bayes_factor_error),
        rest.ln_bayes_factor,
        rest.ln_bayes_factor_error,
        True,
        rest.flags + whole.flags,
    )


def _ln_noises(problem: Problem, background: Background) -> FloatArray:
    """ln Nₚ, which cancels if there is no background."""
    exact = problem.surrogate.exact
    return exact.ln_noises(background) if problem.background else np.zeros(len(exact.pulsars))


def _ln_null_changes(problem: Problem) -> FloatArray:
    """ln <1 / Nₚ>, on a grid that covers the background's posterior without any one pulsar."""
    exact = problem.surrogate.exact

    def score(background: Background) -> FloatArray:
        each = exact.ln_noises(background)
        return each.sum() - np.append(0, each)

    if not problem.background:
        return np.zeros(len(exact.pulsars))
    whole, *rest = background_grid(exact, score).ln_evidences
    return np.array(rest) - whole
