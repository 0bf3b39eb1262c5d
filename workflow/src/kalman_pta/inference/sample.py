"""Sample: draw from the proposal q, and check that it covers the posterior."""

import math
from dataclasses import dataclass

import numpy as np

from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact import TOLERANCE
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling import importance
from kalman_pta.sampling.importance import BLOCK, Weighted
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.walk import walk

_WANTED, _FEWEST_EFFECTIVE = 1000, 500  # effective samples
_MOST_BLOCKS = 10  # of importance sampling, at the first attempt
_MOST_UNCOVERED = 0.025
_UNCOVERED_WEIGHT = 3000  # times the mean: q visits such a place too seldom to count it
_COST_RATIO = 100  # of a call of the exact likelihood to one of the approximate, roughly
_WALKERS = 300
_EASY = 0.3  # the efficiency above which short walks explore a posterior
_SHORT_WALK, _LONG_WALK = 40, 80  # steps


@dataclass(frozen=True)
class Diagnostics:
    """The evidence for trusting a result, or not."""

    importance_ln_bayes_factor: float  # before any correction
    importance_error: float
    importance_effective_samples: float
    nested_effective_samples: float  # the importance sample's, where dynesty is not run
    uncovered_share: float  # of the posterior, in places that q all but never draws
    table_error: float
    nested_calls: int
    attempts: int


@dataclass(frozen=True, eq=False)
class Sample:
    """Of the posterior under a problem's own likelihood, which may be approximate."""

    proposal: Mixture
    draws: Weighted
    ln_bayes_factor: float
    error: float
    diagnostics: Diagnostics

    def more(self, problem: Problem, rng: np.random.Generator, particles: int) -> Weighted:
        """Fresh draws, for so many particles of the correction to start from."""
        each = math.sqrt(_COST_RATIO / self.draws.smoothed().efficiency)  # least error for the cost
        count = min(math.ceil(particles * each), _MOST_BLOCKS * BLOCK)
        return importance.sample(problem, self.proposal, count, rng).smoothed()

    def independent(self, problem: Problem, rng: np.random.Generator, count: int) -> FloatArray:
        """Fresh, equally weighted points, with few repeats. No one lucky draw can swamp them."""
        most = self.diagnostics.importance_ln_bayes_factor + math.log(_UNCOVERED_WEIGHT)
        parts: list[Weighted] = []
        for _ in range(_MOST_BLOCKS):
            parts.append(self.more(problem, rng, count))
            found = Weighted.joined(*parts)
            found = Weighted(found.points, found.ln_weights.clip(max=most))
            if found.effective_size > 2 * count:
                break
        return found.resample(count, rng)

    @property
    def flags(self) -> list[str]:
        """Each reason not to trust it."""
        checks, found = self.diagnostics, []
        gap = abs(self.ln_bayes_factor - checks.importance_ln_bayes_factor)
        if not gap < 4 * math.hypot(self.error, checks.importance_error) + 0.01:
            found.append(f"nested and importance sampling differ by {gap:.2f} in ln B")
        methods = {"importance": checks.importance_effective_samples}
        methods |= {"nested": checks.nested_effective_samples} if checks.nested_calls else {}
        for method, effective in methods.items():
            if not effective >= _FEWEST_EFFECTIVE:
                found.append(f"{method} sampling has only {effective:.0f} effective samples")
        if not checks.uncovered_share <= _MOST_UNCOVERED:
            found.append(f"the proposal misses {checks.uncovered_share:.0%} of the posterior")
        if not checks.table_error <= TOLERANCE:
            found.append(f"ln L changes by {checks.table_error:.2g} on finer grids")
        return found


def sample(
    problem: Problem,
    proposal: Mixture,
    live_points: int | None,
    attempt: int,
    rng: np.random.Generator,
) -> Sample:
    """Importance sampling for ln B, and with `live_points` dynesty too."""
    weighted = importance.sample_worth(_WANTED, problem, proposal, _MOST_BLOCKS * attempt, rng)
    draws, evidence, calls = weighted, (weighted.ln_mean, weighted.ln_mean_error), 0
    if live_points:
        from kalman_pta.sampling.nested import run_nested  # bilby takes a second to import

        budget = live_points * round(min(max(20, 6 / weighted.efficiency), 100 * attempt**2))
        run = run_nested(problem, proposal, weighted.ln_mean, live_points, budget, rng)
        draws, evidence, calls = run.samples, (run.ln_evidence, run.ln_evidence_error), run.calls
    points = draws.resample(_WALKERS, rng)
    steps = _SHORT_WALK if weighted.efficiency > _EASY else _LONG_WALK
    walkers = walk(problem, proposal, points, steps, rng)
    uncovered = walkers.ln_weights > weighted.ln_mean + math.log(_UNCOVERED_WEIGHT * attempt**2)
    diagnostics = Diagnostics(
        importance_ln_bayes_factor=weighted.ln_mean,
        importance_error=weighted.ln_mean_error,
        importance_effective_samples=weighted.effective_size,
        nested_effective_samples=draws.effective_size,
        uncovered_share=float(uncovered.mean()),
        table_error=problem.surrogate.error(problem.sources(points)),
        nested_calls=calls,
        attempts=attempt,
    )
    return Sample(proposal, draws, *evidence, diagnostics)
