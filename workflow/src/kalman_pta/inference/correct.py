"""Correct: from the approximate posterior to that of the exact model, by sequential Monte Carlo.

Besides a source, a particle has some standard normal variables. Through their quantiles they pick
the background, and each pulsar's noise, phase and distance. Its weight w is the exact model's
likelihood there, over the approximate likelihood of its source.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact_model import Backgrounds, ExactModel
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.smc import Particles, Path, Sampler
from kalman_pta.sampling.space import LnDensity

BUDGET = 24_000  # calls of the exact likelihood, after which no more batches are begun
PRECISION = 0.04  # that is sought in the log of an evidence
_FIRST_BATCH = 300  # particles
FEWEST = 100  # effective ones, below which a correction is flagged
_PEAKED = 1.0  # the ln B from which a posterior has too few draws of faint sources
_PRIOR_DRAWS = 4000  # that then stand for those
# The figures that a particle keeps: ln w, then ln w and ln Λ as they are without correlations, and
# the ln w that would give the approximate posterior. The spectrum's parameters follow.
LN_WEIGHT, LN_UNCORRELATED_WEIGHT, LN_RATIO, LN_APPROXIMATE_WEIGHT = range(4)
WEIGHTS = [LN_WEIGHT, LN_UNCORRELATED_WEIGHT, LN_APPROXIMATE_WEIGHT]
SPECTRUM = slice(4, None)
_SUMMARY = ("ln_factor", "error", "effective_samples", "steps")

Shortfall = Callable[[Particles], float]  # the factor by which there are too few particles


@dataclass(frozen=True, eq=False)
class Correction:
    model: ExactModel
    particles: Particles
    ln_start: float  # ln B of the distribution that they started from

    @property
    def ln_evidence(self) -> float:
        """Against no source under a common process."""
        return self.ln_start + self.particles.ln_mean

    @property
    def error(self) -> float:
        """Of the correction alone."""
        return self.particles.ln_mean_error

    @property
    def uncorrelated(self) -> Weighted:
        """The first particles, with the weights that they would have without correlations."""
        first = self.particles.first
        return first.times(self.ln_start + first.points[:, LN_UNCORRELATED_WEIGHT])

    def summary(self, ln_before: float) -> dict[str, float]:
        """With the factor by which it changed an evidence."""
        figures = self.error, self.particles.effective_families, self.particles.steps
        return dict(zip(_SUMMARY, (self.ln_evidence - ln_before, *figures), strict=True))

    def uncorrelated_summary(self, ln_before: float) -> dict[str, float]:
        first = self.uncorrelated
        figures = first.ln_mean - ln_before, first.ln_mean_error, first.effective_size, 1
        return dict(zip(_SUMMARY, figures, strict=True))

    def flags(self, goal: str) -> list[str]:
        effective = self.particles.effective_families
        if effective >= FEWEST:
            return []
        return [f"the correction {goal} has only {effective:.0f} effective samples"]

    def backgrounds(self, sources: FloatArray, normals: FloatArray) -> Backgrounds:
        return self.model.backgrounds(self.model.ln_terms(sources), ndtr(normals))


def imprecision(particles: Particles, precision: float = PRECISION) -> float:
    """The shortfall of a correction that is only for an evidence."""
    return max((particles.ln_mean_error / precision) ** 2, FEWEST / particles.effective_families)


def correct(
    problem: Problem,
    sample: Sampler,
    ln_evidence: float,
    shortfall: Shortfall,
    rng: np.random.Generator,
    ln_tilt: LnDensity = lambda points: np.zeros(len(points)),
    count: int = _FIRST_BATCH,
    ln_peak: float | None = None,
) -> Correction:
    """`sample` and `ln_evidence` are of the approximate posterior, times any `ln_tilt`.

    With a tilt, `ln_peak` is the highest ln B of the parts of the prior that it evens out.
    """
    model, size, ln_faint = problem.exact_model(), problem.cube.dimensions, -np.inf
    # A common process can mistake a correlated background for a source. With the correlations the
    # posterior moves back to faint sources, which must have draws too. So the particles start from
    # Λ + c min(Λ, 1), with a c that gives the second term the model's `defensive` share.
    ln_peak = ln_evidence if ln_peak is None else ln_peak
    if with_faint := not model.is_common and ln_peak > _PEAKED:
        faint = _faint_sources(problem, _PRIOR_DRAWS, rng)
        ln_faint = math.log(model.defensive) + ln_evidence - faint.ln_mean
        ln_evidence += math.log1p(model.defensive)

    def draws(count: int) -> Weighted:
        found = sample(count)
        found = Weighted(found.points[:, :size], found.ln_weights - logsumexp(found.ln_weights))
        if not with_faint:
            return found
        more = _faint_sources(problem, count, rng)
        return found.joined(more.times(math.log(model.defensive / count) - more.ln_mean))

    def ln_start(ln_terms: FloatArray, ln_tilts: FloatArray) -> FloatArray:
        place = model.places.ln_posterior.argmax()
        clipped = (ln_terms[:, place] - model.places.ln_posterior[place]).clip(max=0)
        return np.logaddexp(logsumexp(ln_terms, axis=1) + ln_tilts, ln_faint + clipped)

    def start(points: FloatArray) -> FloatArray:
        return ln_start(model.ln_terms(problem.sources(points)), ln_tilt(points))

    def ln_ratio(points: FloatArray, normals: FloatArray) -> FloatArray:
        ln_terms, ln_tilts = model.ln_terms(sources := problem.sources(points)), ln_tilt(points)
        figures = figures_of(model, sources, ln_terms, normals)
        figures[:, WEIGHTS] += (ln_tilts - ln_start(ln_terms, ln_tilts))[:, None]
        return figures

    particles = Path(start, draws, ln_ratio, model.quantiles).follow(count, shortfall, BUDGET, rng)
    return Correction(model, particles, ln_evidence)


def correct_without_source(problem: Problem, rng: np.random.Generator) -> Correction:
    """Its evidence is the Bayes factor of the exact model's background against the common one."""
    model = problem.exact_model()

    def ln_ratio(normals: FloatArray) -> FloatArray:
        return figures_of(model, nothing := normals[:, :0], model.ln_terms(nothing), normals)

    path = Path.of_normals(ln_ratio, model.quantiles)
    return Correction(model, path.follow(_FIRST_BATCH, imprecision, BUDGET, rng), 0.0)


def figures_of(
    model: ExactModel, sources: FloatArray, ln_terms: FloatArray, normals: FloatArray
) -> FloatArray:
    backgrounds = model.backgrounds(ln_terms, quantiles := ndtr(normals))
    ln_ratios, values = model.ln_ratios(sources, backgrounds, quantiles)
    ln_weights = ln_ratios + backgrounds.ln_weights[:, None]
    return np.column_stack([ln_weights, ln_ratios[:, 1], logsumexp(ln_terms, axis=1), values])


def _faint_sources(problem: Problem, count: int, rng: np.random.Generator) -> Weighted:
    """Draws of the prior, weighted by min(Λ, 1) at the likeliest background."""
    points, approximate = rng.random((count, problem.cube.dimensions)), problem.approximate
    likelihood = approximate.likelihoods[int(approximate.places.ln_posterior.argmax())]
    return Weighted(points, likelihood(problem.sources(points)).clip(max=0))
