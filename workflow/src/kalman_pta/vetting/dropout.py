"""What each pulsar does for a candidate: its dropout factor, and ln B without it.

Given the source and the background, let Λₚ be a pulsar's likelihood ratio, Λ their product, and Nₚ
its likelihood with no source. With <> a mean over the source's prior and over the background's
posterior with no source,

    dropout = <Λ> / <Λ / Λₚ>,    B without p = <Λ / (Λₚ Nₚ)> / <1 / Nₚ>.

Draws of the posterior and of the prior together give those means, unless the pulsar matters so
much that few draws have any weight. The array is then searched again without it.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import PULSAR_ROWS, Posterior
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import background_grid
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling.importance import systematic
from kalman_pta.vetting.case import Case

_FEWEST = 60  # effective draws, below which a pulsar is left out of a search of its own


def dropout_table(case: Case, progress: Progress) -> pd.DataFrame:
    """A row for each pulsar."""
    whole, exact = case.whole, case.whole.problem.surrogate.exact
    samples = whole.posterior, _prior_draws(whole.problem, stream(case.seed, "dropout"))
    ln_ratios = np.vstack([_ln_ratios(each, whole.problem, case.seed) for each in samples])
    ln_noises = np.vstack([_ln_noises(each, whole.problem, exact) for each in samples])
    ln_null_changes = _ln_null_changes(whole.problem)
    # The two samples are of one size, and their densities are Λ / B and 1.
    ln_total = ln_ratios.sum(axis=1, keepdims=True)
    ln_weights = ln_total - np.logaddexp(ln_total - whole.ln_bayes_factor, 0)
    ln_weights -= logsumexp(ln_weights)
    muted, without = ln_weights - ln_ratios, ln_weights - ln_ratios - ln_noises
    table = pd.DataFrame(
        {
            "pulsar": [each.model.name for each in exact.pulsars],
            "ln_dropout_factor": -logsumexp(muted, axis=0),
            "ln_dropout_factor_error": _error(muted, ln_weights),
            "ln_bayes_factor": whole.ln_bayes_factor + logsumexp(without, axis=0) - ln_null_changes,
            "ln_bayes_factor_error": np.hypot(
                _error(without, ln_weights), whole.ln_bayes_factor_error
            ),
            "searched_again": np.minimum(_effective(muted), _effective(without)) < _FEWEST,
            "flags": "",
        }
    )
    again = np.flatnonzero(table["searched_again"]).tolist()
    tick = counter(progress, f"searching again without each of {len(again)} pulsars", len(again))
    for n in again:
        rest = _without(case, n)
        ln_noise = logsumexp(
            _ln_noises(rest.posterior, rest.problem, exact)[:, n], b=1 / PULSAR_ROWS
        )
        table.loc[n, [*table.columns[1:5], "flags"]] = [
            whole.ln_bayes_factor - (rest.ln_bayes_factor + ln_noise + ln_null_changes[n]),
            math.hypot(whole.ln_bayes_factor_error, rest.ln_bayes_factor_error),
            rest.ln_bayes_factor,
            rest.ln_bayes_factor_error,
            "; ".join(rest.flags),
        ]
        tick()
    return table.assign(flags=table["flags"].where(table["flags"] != "", "; ".join(whole.flags)))


def _without(case: Case, n: int) -> Fit:
    """The other pulsars keep their compressions."""
    problem, exact = case.problem, case.whole.problem.surrogate.exact
    others = replace(exact, pulsars=[each for m, each in enumerate(exact.pulsars) if m != n])
    label = f"without {exact.pulsars[n].model.name}"
    return case.fitted(Problem.of(others, problem.cube, problem.background), label)


def _prior_draws(problem: Problem, rng: np.random.Generator) -> Posterior:
    """They count where a pulsar's loss leaves little evidence, and the posterior has no rows."""
    sources = problem.sources(rng.random((PULSAR_ROWS, problem.dimensions)))
    if not isinstance(approximate := problem.surrogate, Approximate):
        return Posterior(sources, PULSAR_ROWS)
    places = systematic(np.exp(approximate.ln_posterior), PULSAR_ROWS, rng)
    return Posterior(sources, PULSAR_ROWS, references=approximate.backgrounds, places=places)


def _ln_ratios(sample: Posterior, problem: Problem, seed: int) -> FloatArray:
    """ln Λₚ, indexed [row, pulsar]."""
    return np.column_stack([each.ln_ratios for each in sample.pulsars(problem, seed)])


def _ln_noises(sample: Posterior, problem: Problem, exact: Exact) -> FloatArray:
    """ln Nₚ of the pulsars of `exact`, indexed likewise."""
    found = np.zeros((PULSAR_ROWS, len(exact.pulsars)))
    for background, rows in sample.chunks() if problem.background else ():
        found[rows] = exact.ln_noises(background)
    return found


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


def _effective(ln_weights: FloatArray) -> FloatArray:
    return 1 / (softmax(ln_weights, axis=0) ** 2).sum(axis=0)


def _error(ln_above: FloatArray, ln_below: FloatArray) -> FloatArray:
    """Of the log of a ratio of two sums over the same draws."""
    return np.linalg.norm(softmax(ln_above, axis=0) - softmax(ln_below, axis=0), axis=0)
