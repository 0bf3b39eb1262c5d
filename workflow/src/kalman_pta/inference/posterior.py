"""Equally weighted draws of the source, the background and each pulsar's unknowns.

A pulsar's unknowns are its noise hyperparameters, and its pulsar term's phase and distance.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax
from scipy.stats import rankdata

from kalman_pta.inference.correct import LN_RATIO, SPECTRUM, Correction
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.exact_model import in_chunks
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted, systematic
from kalman_pta.sampling.smc import Particles

PULSAR_ROWS = 400  # the first rows, for which each pulsar's unknowns are drawn


@dataclass(frozen=True, eq=False)
class Posterior:
    sources: FloatArray
    effective_samples: float  # how many independent draws the rows are worth
    # The rest are those of a correction.
    ln_likelihoods: FloatArray | None = None  # without correlations, against no source
    spectra: FloatArray | None = None  # the background's parameters
    references: Sequence[Background] = (NO_BACKGROUND,)  # under which the pulsars were drawn
    places: IntArray | None = None  # of each row among those
    quantiles: FloatArray | None = None  # indexed [row, pulsar, unknown]

    @classmethod
    def of(cls, problem: Problem, sample: Weighted, rng: np.random.Generator) -> "Posterior":
        rows = rng.permutation(systematic(sample.shares, POSTERIOR_ROWS, rng))
        return cls(problem.sources(sample.points[rows]), worth(sample.points[rows], rows))

    @classmethod
    def corrected(
        cls,
        sources_at: Callable[[FloatArray], FloatArray],
        correction: Correction,
        rows: IntArray,
        rng: np.random.Generator,
    ) -> "Posterior":
        """`rows` are of its particles."""
        particles, model, rows = correction.particles, correction.model, rng.permutation(rows)
        distinct, again = np.unique(rows, return_inverse=True)
        sources = sources_at(particles.points[distinct])
        backgrounds = correction.backgrounds(sources, particles.normals[distinct])
        nodes = None if backgrounds.nodes is None else backgrounds.nodes[again]
        return cls(
            sources[again],
            worth_of(particles, rows),
            particles.figures[rows, LN_RATIO],
            spectra(correction, rows, nodes, rng) if model.exact.common.harmonics else None,
            model.places.backgrounds,
            backgrounds.places[again],
            model.by_pulsar(ndtr(particles.normals[rows[:PULSAR_ROWS]])),
        )

    def warnings(self, aim: int) -> list[str]:
        """If its rows fall far short of that many independent draws."""
        text = f"the posterior's rows are worth only {self.effective_samples:.0f} independent draws"
        return [text] * (self.effective_samples <= aim / 2)

    def chunks(self, count: int = PULSAR_ROWS) -> Iterator[tuple[Background, IntArray]]:
        """The first rows, a few at a time, with the background that they share."""
        places = np.zeros(count, dtype=int) if self.places is None else self.places[:count]
        return ((self.references[place], rows) for place, rows in in_chunks(places))

    def with_pulsars(self, likelihood: Exact | Surrogate, seed: int) -> "Solution":
        exact = likelihood if isinstance(likelihood, Exact) else likelihood.exact
        chunks = list(self.chunks())
        order = np.argsort(np.concatenate([rows for _, rows in chunks]))

        def one(n: int) -> Draws:
            if self.quantiles is None:
                rng = stream(seed, "pulsar", exact.pulsars[n].model.name)
                steps = np.tile(np.arange(PULSAR_ROWS)[:, None] + 0.5, exact.signal.quantiles)
                quantiles = rng.permuted(steps, axis=0) / PULSAR_ROWS
            else:
                quantiles = self.quantiles[:, n]
            parts = [
                likelihood.draws(n, self.sources[rows], at, quantiles[rows]) for at, rows in chunks
            ]
            return Draws(*(np.concatenate(each)[order] for each in zip(*parts, strict=True)))

        return Solution(exact, self, spread(one, range(len(exact.pulsars)), exact.cores))


@dataclass(frozen=True, eq=False)
class Solution:
    """A posterior with each pulsar's unknowns, which are drawn for its first rows."""

    exact: Exact
    posterior: Posterior
    pulsars: Sequence[Draws]

    @property
    def sources(self) -> FloatArray:
        return self.posterior.sources[:PULSAR_ROWS]

    @property
    def best(self) -> int:
        """The likeliest of those rows."""
        if (heights := self.posterior.ln_likelihoods) is None:
            heights = np.sum([each.ln_ratios for each in self.pulsars], axis=0)
        return int(heights[:PULSAR_ROWS].argmax())

    @property
    def background(self) -> Background:
        """In that row."""
        return next(each for each, rows in self.posterior.chunks() if self.best in rows)


def spectra(
    correction: Correction, rows: IntArray, nodes: IntArray | None, rng: np.random.Generator
) -> FloatArray:
    """The background's parameters in these particles. Any `nodes` are spread over their cells."""
    if nodes is None:
        return correction.particles.figures[rows, SPECTRUM]
    grid = correction.model.places.grid
    # One more draw, shared out as the approximate posterior is, gives a shape to the empty nodes.
    smooth = softmax(grid.ln_masses[:, -1 if correction.particles.points.size else 0])
    masses = np.bincount(nodes, minlength=len(smooth)) + smooth + 1e-300
    return grid.rule.spread(nodes, np.log(masses), rng).T


def rows_of(particles: Particles, seed: int) -> IntArray:
    """Those that stand for a posterior."""
    return systematic(particles.shares, POSTERIOR_ROWS, stream(seed, "rows"))


def worth_of(particles: Particles, rows: IntArray) -> float:
    return worth(particles.points[rows], particles.ancestors[rows])


def worth(points: FloatArray, families: IntArray) -> float:
    """The number of independent draws whose means would scatter as these points' do.

    Points of one family are copies of one draw, or have moved on from it. Ranks stand in for the
    coordinates, so that neither their scales nor their tails matter.
    """
    ranks = rankdata(points, axis=0) / (len(points) + 1) - 0.5
    sums = np.array([np.bincount(families, column) for column in ranks.T])
    return min(float(len(points) * (ranks**2).sum() / ((sums**2).sum() + 1e-300)), len(points))
