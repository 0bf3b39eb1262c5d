"""The three steps of a search: find the peaks, sample the posterior, and correct it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from kalman_pta.inference.correct import (
    PRECISION,
    Correction,
    correct,
    correct_without_source,
    imprecision,
)
from kalman_pta.inference.find import find, likeliest_peaks
from kalman_pta.inference.posterior import Posterior, Solution, rows_of, worth_of
from kalman_pta.inference.precision import blaming_priors, check_strain
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.sample import Diagnostics, Sample, sample
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.exact import TOLERANCE, Exact
from kalman_pta.likelihood.noise.choice import approximating
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.noise.correlations import uncorrelated
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Series, Span
from kalman_pta.sampling import importance
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture
from kalman_pta.sampling.climb import Peaks
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted
from kalman_pta.sampling.smc import Particles

EFFECTIVE_ROWS = 1000  # independent draws, that the rows of a corrected posterior aim at
_ATTEMPTS = 3
_ROUGH_DRAWS = 5000  # which give a rough ln B to about 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    problem: Problem
    peaks: Peaks
    sample: Sample
    posterior: Posterior
    correction: Correction | None = None  # if the sample's likelihood was approximate
    without_source: Correction | None = None  # for correlations, or another spectrum
    # What ln B gains where the model with no source has other noise values, and its error.
    null_noise: tuple[float, float] = (0.0, 0.0)

    @property
    def ln_bayes_factor(self) -> float:
        return self.ln_alike + self.null_noise[0]

    @property
    def ln_alike(self) -> float:
        """Of a source against none, with the same noise and background in both.

        Each correction's evidence is against no source under a common process, which cancels.
        """
        found = self.correction.ln_evidence if self.correction else self.sample.ln_bayes_factor
        return found - self.null_evidence[0]

    @property
    def null_evidence(self) -> tuple[float, float]:
        """ln B of the background against a common process, with no source, and its error."""
        null = self.without_source
        return (null.ln_evidence, null.error) if null else (0.0, 0.0)

    @property
    def ln_bayes_factor_error(self) -> float:
        return math.hypot(self.error_alike, self.null_noise[1], self.null_evidence[1])

    @property
    def error_alike(self) -> float:
        """Of the source's evidence alone."""
        return math.hypot(self.sample.error, self.correction.error if self.correction else 0.0)

    @property
    def ln_common_bayes_factor(self) -> float:
        """Without correlations, and with the same noise in both models."""
        if not (self.correction and (null := self.without_source)):
            return self.ln_alike
        if null.model.process.correlation is uncorrelated:
            return self.ln_alike
        ln_null = 0.0 if null.model.is_power_law else null.uncorrelated.ln_mean
        return self.correction.uncorrelated.ln_mean - ln_null

    @property
    def sources(self) -> FloatArray:
        return self.posterior.sources

    def solution(self, seed: int) -> Solution:
        return self.posterior.with_pulsars(self.problem.surrogate, seed)

    @property
    def diagnostics(self) -> Diagnostics:
        return self.sample.diagnostics

    @property
    def ln_likelihoods(self) -> FloatArray:
        """Of each row of the posterior, against no source and without correlations."""
        if self.posterior.ln_likelihoods is None:
            return self.problem.surrogate.ln_ratio(self.sources, self.sources[:, :0])
        return self.posterior.ln_likelihoods

    @property
    def summary(self) -> dict[str, Any]:
        """The diagnostics of every step, as a result has them."""
        found: dict[str, Any] = asdict(self.diagnostics)
        found["posterior_effective_samples"] = self.posterior.effective_samples
        ln_before = self.sample.ln_bayes_factor
        if self.correction and self.without_source:
            found["common_ln_bayes_factor"] = self.ln_common_bayes_factor
            found["hd_reweighting"] = self.correction.summary(ln_before)
            found["hd_reweighting_without_source"] = self.without_source.summary(0.0)
            found["reweighting"] = self.correction.uncorrelated_summary(ln_before)
        elif self.correction:
            found["reweighting"] = self.correction.summary(ln_before)
        return found

    @property
    def warnings(self) -> list[str]:
        return self.posterior.warnings(EFFECTIVE_ROWS) if self.correction else []

    @property
    def flags(self) -> tuple[str, ...]:
        """Each reason not to trust the result."""
        found = self.sample.flags
        found += self.correction.flags("to the exact model") if self.correction else []
        found += self.without_source.flags("without a source") if self.without_source else []
        return tuple(found)


def fit_source(
    data: Sequence[Series],
    model: str,
    priors: Priors,
    seed: int,
    live_points: int = 1000,
    free_slope: bool = True,
    cores: int = 1,
    progress: Progress = silent,
    background: Process | None = None,
    compressed: Mapping[str, Compressed | None] | None = None,
) -> Fit:
    """One analysis. `compressed`, if given, holds each pulsar's compression for these settings."""
    with serial_blas(), blaming_priors(priors):
        problem = build_problem(
            data, model, priors, free_slope, cores, progress, background, compressed
        )
        return fit(problem, seed, live_points, progress)


def build_problem(
    data: Sequence[Series],
    model: str,
    priors: Priors,
    free_slope: bool = True,
    cores: int = 1,
    progress: Progress = silent,
    background: Process | None = None,
    compressed: Mapping[str, Compressed | None] | None = None,
    span: Span | None = None,
) -> Problem:
    """Compress the data, and build the likelihood. Nothing later passes over the data.

    Part of an array has the whole's `span`, if Φ0 and the harmonics are to mean the same.
    """
    signal, harmonics = SIGNALS[model], len(background.frequencies) if background else 0
    cube = signal.cube(priors, span := span or Span.of(data))
    settings = harmonics, free_slope, cores, progress, compressed, span
    exact = build_exact(data, signal, approximating(cube.priors, background), *settings)
    return Problem.of(exact, cube, background, progress=progress)


def build_exact(
    data: Sequence[Series],
    signal: Signal,
    priors: Priors,
    harmonics: int,
    free_slope: bool = True,
    cores: int = 1,
    progress: Progress = silent,
    compressed: Mapping[str, Compressed | None] | None = None,
    span: Span | None = None,
) -> Exact:
    """With the pulsars in order of name."""
    span, ordered = span or Span.of(data), sorted(data, key=lambda series: series.name)
    tick = counter(progress, f"filtering {len(data)} pulsars", len(data))
    models = spread(lambda series: linear_model(series, span, free_slope), ordered, cores)
    if signal.fits_pulsar_terms:
        check_strain(models, priors)
    done = [compressed[series.name] for series in ordered] if compressed else None
    return Exact.build(models, priors, signal, harmonics, cores, done, tick)


def fit(
    problem: Problem,
    seed: int,
    live_points: int | None,
    progress: Progress = silent,
    precision: float = PRECISION,
    like: Fit | None = None,
) -> Fit:
    """With no `live_points` it is for ln B alone, and its posterior is worth few draws.

    `like` is a fit of another signal in the same noise, whose model with no source is reused.
    """
    rng = stream(seed, "search")
    problem, peaks, found = _sampled(problem, live_points, rng, progress)
    if problem.surrogate.is_exact:
        return Fit(problem, peaks, found, Posterior.of(problem, found.draws, rng))

    def shortfall(particles: Particles) -> float:
        wanted, rows = EFFECTIVE_ROWS if live_points else 0, rows_of(particles, seed)
        return max(imprecision(particles, precision), wanted / worth_of(particles, rows))

    progress("correcting to the exact model")
    draws, without_source = partial(found.more, problem, rng), like.without_source if like else None
    correction = correct(problem, draws, found.ln_bayes_factor, shortfall, rng)
    if not correction.model.is_common and not without_source:
        progress("correcting to the exact model, without a source")
        without_source = correct_without_source(problem, stream(seed, "background"))
    rows = rows_of(correction.particles, seed)
    posterior = Posterior.corrected(problem.sources, correction, rows, rng)
    return Fit(problem, peaks, found, posterior, correction, without_source)


def rough_sample(problem: Problem, rng: np.random.Generator) -> Weighted:
    """On the fast likelihood as it stands, with no refinement, checks or correction.

    Its ln B is a statistic to compare with others of its kind.
    """
    adaptation = Adaptation(initial_mixture(likeliest_peaks(problem, rng), problem), problem, rng)
    adaptation.learn(problem, importance.sample(problem, adaptation.mixture, _ROUGH_DRAWS, rng))
    return importance.sample(problem, adaptation.mixture, _ROUGH_DRAWS, rng).smoothed()


def _sampled(
    problem: Problem, live_points: int | None, rng: np.random.Generator, progress: Progress
) -> tuple[Problem, Peaks, Sample]:
    """Find and sample. If a check fails, the proposal is adapted further and sampled again.

    Peaks are sought anew before the last attempt, or if the likelihood itself was at fault.
    """
    live_points = live_points if problem.surrogate.is_exact else None
    progress("finding peaks")
    problem, peaks = find(problem, rng)
    adaptation = Adaptation(initial_mixture(peaks, problem), problem, rng)
    for attempt in range(1, _ATTEMPTS + 1):
        progress("nested sampling" if live_points else "sampling")
        found = sample(problem, adaptation.adapt(problem, attempt), live_points, attempt, rng)
        if not found.flags or attempt == _ATTEMPTS:
            break
        progress(f"trying harder, since {found.flags[0]}")
        if not live_points:
            adaptation.learn(problem, found.draws, attempt)
        if attempt + 1 == _ATTEMPTS or not found.diagnostics.table_error <= TOLERANCE:
            # Keep what is added for these sources, but be fit for the whole prior again.
            sources = problem.sources(found.draws.resample(POSTERIOR_ROWS, rng))
            problem, peaks = find(problem.sharpened(sources)[0].unfocused(), rng, attempt + 1)
            proposal = initial_mixture(peaks, problem).blended(adaptation.mixture)
            adaptation = Adaptation(proposal, problem, rng)
    return problem, peaks, found
