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

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import PULSAR_ROWS
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact_model import in_chunks
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import background_grid
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling import importance
from kalman_pta.vetting.case import Case

_DRAWS, _EXACT_DRAWS = 90_000, 2000
_FEWEST = 300, 100  # effective ones of each kind, below which the array is searched again


def dropout_table(case: Case, progress: Progress) -> pd.DataFrame:
    """A row for each pulsar."""
    whole, exact = case.whole, case.whole.problem.surrogate.exact
    ln_weights, scarce = _weighted(whole, stream(case.seed, "dropout"))
    ln_null_changes, shares = _ln_null_changes(whole.problem), softmax(ln_weights, axis=0)
    ln_means = logsumexp(ln_weights[:, 1:], axis=0) - logsumexp(ln_weights[:, 0])
    errors = np.linalg.norm(shares[:, 1:] - shares[:, :1], axis=0)
    (muted, without), (muted_errors, errors) = np.split(ln_means, 2), np.split(errors, 2)
    table = pd.DataFrame(
        {
            "pulsar": [each.model.name for each in exact.pulsars],
            "ln_dropout_factor": -muted,
            "ln_dropout_factor_error": muted_errors,
            "ln_bayes_factor": whole.ln_bayes_factor + without - ln_null_changes,
            "ln_bayes_factor_error": np.hypot(errors, whole.ln_bayes_factor_error),
            "searched_again": scarce,
            "flags": "; ".join(whole.flags),
        }
    )
    for n in np.flatnonzero(scarce).tolist():
        progress(f"searching again without {table['pulsar'][n]}")
        rest, ln_noises = _without(case, n), np.zeros(PULSAR_ROWS)
        for background, rows in rest.posterior.chunks() if whole.problem.background else ():
            ln_noises[rows] = exact.ln_noises(background)[n]
        ln_muted = (
            rest.ln_bayes_factor + logsumexp(ln_noises, b=1 / PULSAR_ROWS) + ln_null_changes[n]
        )
        table.loc[n, [*table.columns[1:5], "flags"]] = [
            whole.ln_bayes_factor - ln_muted,
            math.hypot(whole.ln_bayes_factor_error, rest.ln_bayes_factor_error),
            rest.ln_bayes_factor,
            rest.ln_bayes_factor_error,
            "; ".join(rest.flags + whole.flags),
        ]
    return table


def _weighted(whole: Fit, rng: np.random.Generator) -> tuple[FloatArray, BoolArray]:
    """Draws' ln weights for Λ, then each Λ / Λₚ, then each Λ / (Λₚ Nₚ); and where they fail."""
    problem, exact = whole.problem, whole.problem.surrogate.exact
    draws, count = (
        importance.sample(problem, whole.sample.proposal, _DRAWS, rng),
        len(exact.pulsars),
    )
    draws = draws.at(np.isfinite(draws.ln_weights))
    sources, extra = problem.sources(draws.points), draws.points[:, problem.cube.dimensions :]
    backgrounds, places, rough = problem.surrogate.by_pulsar(sources, extra)
    ln_noises = np.zeros((len(backgrounds), count))
    if problem.background:
        ln_noises = np.array([exact.ln_noises(each) for each in backgrounds])

    def for_each_mean(
        ln_weights: FloatArray, ln_ratios: FloatArray, places: IntArray
    ) -> FloatArray:
        changes = [np.zeros((len(places), 1)), ln_ratios, ln_ratios + ln_noises[places]]
        return ln_weights[:, None] - np.hstack(changes)

    shares = softmax(for_each_mean(draws.ln_weights, rough, places), axis=0)
    served = 1 / (shares**2).sum(axis=0) >= _FEWEST[0]
    served[0], chances = True, shares[:, 0] + shares[:, served].sum(axis=1)
    chosen, ln_ratios = (
        importance.systematic(chances, _EXACT_DRAWS, rng),
        np.empty((_EXACT_DRAWS, count)),
    )
    for place, rows in in_chunks(places[chosen]):
        quantiles = rng.random((len(rows), count, exact.signal.quantiles))
        found = exact.draws_of_all(sources[chosen[rows]], backgrounds[place], quantiles)
        ln_ratios[rows] = np.column_stack([each.ln_ratios for each in found])
    corrected = draws.ln_weights[chosen] + (ln_ratios - rough[chosen]).sum(axis=1)
    ln_weights = for_each_mean(corrected - np.log(chances[chosen]), ln_ratios, places[chosen])
    served &= 1 / (softmax(ln_weights, axis=0) ** 2).sum(axis=0) >= _FEWEST[1]
    return ln_weights, ~(served[0] & served[1:].reshape(2, count).all(axis=0))


def _without(case: Case, n: int) -> Fit:
    """The other pulsars keep their compressions."""
    problem, exact = case.problem, case.whole.problem.surrogate.exact
    others = replace(exact, pulsars=[each for m, each in enumerate(exact.pulsars) if m != n])
    label = f"without {exact.pulsars[n].model.name}"
    return case.fitted(Problem.of(others, problem.cube, problem.background), label)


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
