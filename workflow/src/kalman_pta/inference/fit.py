"""The posterior and the Bayes factor, with the checks that vouch for them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from kalman_pta.inference.precision import blaming_priors, check_strain
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import Reweighting, to_exact
from kalman_pta.inference.scout import adapted, scout
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.exact import TOLERANCE, Exact
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.observations import Series, Span
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted, first_worth, growing
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.walk import walk

_FEWEST_EFFECTIVE = 500
_MOST_UNCOVERED = 0.025
_UNCOVERED_WEIGHT = 3000  # times the mean: q visits such a place too seldom to count it
_WALKERS = 300


@dataclass(frozen=True)
class Diagnostics:
    """The evidence for trusting a result, or not."""

    importance_ln_bayes_factor: float  # before any reweighting
    importance_error: float
    importance_effective_samples: float
    nested_effective_samples: float
    uncovered_share: float  # of the posterior, in places that q all but never draws
    table_error: float
    nested_calls: int
    attempts: int


@dataclass(frozen=True, eq=False)
class Fit:
    ln_bayes_factor: float
    ln_bayes_factor_error: float
    sources: FloatArray  # equally weighted draws from the posterior
    diagnostics: Diagnostics
    problem: Problem
    pool: Weighted  # the importance sample
    reweighting: Reweighting | None = None  # from a guide to the exact likelihood

    def reweighted(self, reweighting: Reweighting) -> "Fit":
        return replace(
            self,
            ln_bayes_factor=self.ln_bayes_factor + reweighting.ln_factor,
            ln_bayes_factor_error=math.hypot(self.ln_bayes_factor_error, reweighting.error),
            sources=reweighting.sources,
            reweighting=reweighting,
        )

    @property
    def flags(self) -> tuple[str, ...]:
        """Each reason not to trust the result."""
        checks, found = self.diagnostics, []
        factor = self.reweighting.ln_factor if self.reweighting else 0.0
        gap = abs(self.ln_bayes_factor - factor - checks.importance_ln_bayes_factor)
        if not gap < 4 * math.hypot(self.ln_bayes_factor_error, checks.importance_error) + 0.01:
            found.append(f"nested and importance sampling differ by {gap:.2f} in ln B")
        for method, effective in (
            ("importance", checks.importance_effective_samples),
            ("nested", checks.nested_effective_samples),
        ):
            if not effective >= _FEWEST_EFFECTIVE:
                found.append(f"{method} sampling has only {effective:.0f} effective samples")
        if not checks.uncovered_share <= _MOST_UNCOVERED:
            found.append(f"the proposal misses {checks.uncovered_share:.0%} of the posterior")
        if not checks.table_error <= TOLERANCE:
            found.append(f"the likelihood's table is off by {checks.table_error:.2g} in ln L")
        return (*found, *(self.reweighting.flags if self.reweighting else ()))


def fit_source(
    data: Sequence[Series],
    model: str,
    priors: Priors,
    seed: int,
    live_points: int = 1000,
    free_slope: bool = True,
    cores: int = 1,
    progress: Progress = silent,
    harmonics: int = 0,
    compressed: Mapping[str, Compressed | None] | None = None,
    brief: bool = False,
) -> Fit:
    """One analysis, with a common process of this many `harmonics`.

    `compressed`, if given, holds each pulsar's compression for these settings. A `brief` fit
    takes few exact likelihoods, as when its posterior will give way to one with correlations.
    """
    with serial_blas(), blaming_priors(priors):
        problem = posed(data, model, priors, free_slope, cores, progress, harmonics, compressed)
        return _persevere(problem, live_points, stream(seed, "search"), progress, brief)


def posed(
    data: Sequence[Series],
    model: str,
    priors: Priors,
    free_slope: bool = True,
    cores: int = 1,
    progress: Progress = silent,
    harmonics: int = 0,
    compressed: Mapping[str, Compressed | None] | None = None,
) -> Problem:
    """The part of `fit_source` that passes over the data."""
    span, ordered = Span.of(data), sorted(data, key=lambda series: series.name)
    signal = SIGNALS[model]
    cube = signal.cube(priors, span)
    tick = counter(progress, f"filtering {len(data)} pulsars", len(data))
    models = spread(lambda series: linear_model(series, span, free_slope), ordered, cores)
    if signal.fits_pulsar_terms:
        check_strain(models, priors)
    done = [compressed[series.name] for series in ordered] if compressed else None
    exact = Exact.build(models, cube.priors, signal, harmonics, cores, done, tick)
    return Problem.of(exact, cube, progress=progress)


def fit_evidence(exact: Exact, cube: Cube, seed: int) -> Fit:
    """For ln B alone, which is then importance sampling's and not dynesty's."""
    problem = Problem.of(exact, cube, thin=True)
    return _persevere(problem, None, stream(seed, "search"), silent, brief=True)


def _persevere(
    problem: Problem,
    live_points: int | None,
    rng: np.random.Generator,
    progress: Progress,
    brief: bool,
) -> Fit:
    """Sample the posterior. A run that fails a check is tried again, twice, with more effort."""
    progress("scouting for peaks")
    problem, proposal = scout(problem, rng)
    for attempt in (1, 2, 3):
        progress("nested sampling")
        result = _attempt(problem, proposal, live_points, attempt, rng)
        if isinstance(guide := problem.surrogate, Guide) and (attempt == 3 or not result.flags):
            progress("reweighting with the exact likelihood")
            result = result.reweighted(to_exact(guide, problem, result.pool, rng, brief))
        if not result.flags or attempt == 3:
            break
        progress(f"trying harder, since {result.flags[0]}")
        problem, error = problem.sharpened(result.sources)
        if attempt == 2 or error > 1:
            problem, proposal = scout(problem.unfocused(), rng, effort=attempt + 1)
        else:
            proposal = adapted(problem, proposal, problem, rng, effort=2)
    return result


def _attempt(
    problem: Problem,
    proposal: Mixture,
    live_points: int | None,
    attempt: int,
    rng: np.random.Generator,
) -> Fit:
    check = first_worth(
        2 * _FEWEST_EFFECTIVE, islice(growing(problem, proposal, rng), 10 * attempt)
    )
    samples, evidence, calls = check, (check.ln_mean, check.ln_mean_error), 0
    if live_points:
        from kalman_pta.sampling.nested import run_nested  # bilby takes a second to import

        budget = live_points * round(min(max(20, 6 / check.efficiency), 100 * attempt**2))
        run = run_nested(problem, proposal, check.ln_mean, live_points, budget, rng)
        samples, evidence, calls = run.samples, (run.ln_evidence, run.ln_evidence_error), run.calls
    points = samples.resample(POSTERIOR_ROWS, rng)
    sources = problem.sources(points)
    # A lower efficiency means a more awkward posterior, which takes longer walks to explore.
    walkers = walk(problem, proposal, points[:_WALKERS], 40 if check.efficiency > 0.3 else 200, rng)
    uncovered = walkers.ln_weights > check.ln_mean + math.log(_UNCOVERED_WEIGHT * attempt**2)
    diagnostics = Diagnostics(
        importance_ln_bayes_factor=check.ln_mean,
        importance_error=check.ln_mean_error,
        importance_effective_samples=check.effective_size,
        nested_effective_samples=samples.effective_size,
        uncovered_share=float(uncovered.mean()),
        table_error=problem.surrogate.error(sources),
        nested_calls=calls,
        attempts=attempt,
    )
    return Fit(*evidence, sources, diagnostics, problem, check)
