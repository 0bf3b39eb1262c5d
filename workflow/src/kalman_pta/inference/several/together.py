"""The joint posterior of several sources, and its evidence, by sequential Monte Carlo.

A *member* is the fit of one source beside the others. The particles start from the product of the
members' posteriors, and are corrected to the exact likelihood of the sources' sum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from scipy.special import log_softmax

from kalman_pta.inference.correct import LN_WEIGHT, WEIGHTS, Correction, Shortfall, figures_of
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import Posterior
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.several.orderings import as_members, ln_orderings
from kalman_pta.inference.several.start import Start
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.exact_model import ExactModel
from kalman_pta.likelihood.hypotheses import grid_beside
from kalman_pta.likelihood.places import Places
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.several.model import Several
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.importance import Weighted, systematic
from kalman_pta.sampling.smc import Path

_FIRST_BATCH = 400  # particles
_KNOWN = 12  # draws, beside which the backgrounds and the grids are chosen
_ONE_MORE_BATCHES = 10  # at most


@dataclass(frozen=True, eq=False)
class Joint:
    """The way from some members to the exact model of their sum, in the data of `whole`."""

    whole: Problem
    members: Sequence[Fit]
    absent: Sequence[Fit]  # members whose sources this model is to be without
    starts: Sequence[Start]
    model: ExactModel

    @classmethod
    def of(
        cls, whole: Problem, members: Sequence[Fit], absent: Sequence[Fit], rng: np.random.Generator
    ) -> "Joint":
        starts = [Start(each, rng) for each in members]
        return cls(whole, members, absent, starts, _exact_model(whole, members))

    @property
    def path(self) -> Path:
        # Under a common process the normals are drawn rightly as they are.
        settings = self.model.quantiles, not self.model.is_common
        return Path(self._start, self._draws, self._ln_ratio, *settings)

    def sources(self, points: FloatArray) -> FloatArray:
        each_source = points.reshape(-1, self.whole.cube.dimensions)
        return self.whole.sources(each_source).reshape(len(points), -1)

    def begun(self, rng: np.random.Generator) -> "Together":
        """With a first batch of particles."""
        particles = self.path.follow(_FIRST_BATCH, lambda _: 0.0, 0, rng)
        ln_start = sum(each.ln_evidence for each in self.starts)
        return Together(self, Correction(self.model, particles, ln_start))

    def over(self, fewer: "Together", precision: float, rng: np.random.Generator) -> Weighted:
        """Weights whose mean is B of the last member, against a fit of the others alone.

        They serve while that source is too faint to change the others' posterior. They seldom reach
        the pairs that could stand for one of those, and in trials that made ln B up to 0.3 too low.
        """
        particles, last, parts = fewer.correction.particles, self.starts[-1], []
        for _ in range(_ONE_MORE_BATCHES):
            rows = systematic(particles.shares, 2 * _FIRST_BATCH, rng)
            points = np.hstack([particles.points[rows], last.draws(len(rows))])
            figures = self._ln_ratio(points, rng.standard_normal((len(rows), self.model.quantiles)))
            ln_weights = figures[:, LN_WEIGHT] - particles.figures[rows, LN_WEIGHT]
            parts.append(Weighted(points, last.ln_evidence + ln_weights))
            if (found := Weighted.joined(*parts)).ln_mean_error < precision:
                break
        return found

    def _start(self, points: FloatArray) -> FloatArray:
        parts = zip(self.starts, np.hsplit(points, len(self.starts)), strict=True)
        return np.column_stack([start(own) for start, own in parts])

    def _draws(self, count: int) -> Weighted:
        return Weighted(np.hstack([each.draws(count) for each in self.starts]), np.zeros(count))

    def _ln_ratio(self, points: FloatArray, normals: FloatArray) -> FloatArray:
        sources = self.sources(points)
        figures = figures_of(self.model, sources, self.model.ln_terms(sources), normals)
        ln_counts = ln_orderings(as_members([*self.members, *self.absent], points))
        figures[:, WEIGHTS] += (ln_counts - self._start(points).sum(axis=1))[:, None]
        return figures


@dataclass(frozen=True, eq=False)
class Together:
    joint: Joint
    correction: Correction

    @property
    def ln_evidence(self) -> float:
        """Against no source under a common process."""
        return self.correction.ln_evidence

    @property
    def error(self) -> float:
        return math.hypot(self.correction.error, *(each.error for each in self.joint.starts))

    @property
    def efficiency(self) -> float:
        return self.correction.particles.effective_families / self.correction.particles.calls

    def until(self, shortfall: Shortfall, budget: int, rng: np.random.Generator) -> "Together":
        """With more particles. `budget` limits the calls of the exact likelihood, in all."""
        found = self.correction.particles
        more = self.joint.path.follow(_FIRST_BATCH, shortfall, budget, rng, found)
        return replace(self, correction=replace(self.correction, particles=more))

    def posterior(self, rows: IntArray, rng: np.random.Generator) -> Posterior:
        return Posterior.corrected(self.joint.sources, self.correction, rows, rng)


def with_several(exact: Exact, several: Several) -> Exact:
    """An exact likelihood asks no more of its signal than a `Waveform` has."""
    return replace(exact, signal=cast(Signal, several))


def _exact_model(whole: Problem, members: Sequence[Fit]) -> ExactModel:
    """With the backgrounds, and the grids, that the members' sources need in these data."""
    known, exact = np.hstack([each.sources[:_KNOWN] for each in members]), whole.surrogate.exact
    guided = partial(Several(exact.signal, range(1, len(members) + 1)).guided, exact.pulsars, known)
    background, _ = next(members[0].posterior.chunks())
    exact = with_several(exact, guided(background))
    grid = grid_beside(exact, known, -exact.roughly(known, background), background)
    background = grid.rule.values(int(grid.ln_masses[:, 1].argmax()))
    exact = with_several(exact, guided(background)).refined(known, background)
    places = Places(grid, exact)

    def by_place(sources: FloatArray) -> FloatArray:
        return np.tile(log_softmax(places.ln_masses[:, 1]), (len(sources), 1))

    return ExactModel(exact, places, by_place, whole.background)
