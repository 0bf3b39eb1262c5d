"""Sequential Monte Carlo, from a distribution that is easy to draw from to a costly one nearby.

A particle is a point of the cube, drawn from the first, and some standard normals for whatever else
the second depends on. With w the ratio of the two densities, the path between them is w^β times the
first. Each step raises β as far as the weights can bear, resamples, and moves the particles
(Del Moral et al. 2006). If the weights are tame at β = 1, that is plain reweighting.

Batches of particles are run one after another, until there are enough. Each draws its normals
around the mean that the earlier ones found, and so tends to need fewer steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.importance import Weighted, systematic
from kalman_pta.sampling.space import LnDensity, fraction

# Of points and normals: ln w in the first column, and then any figures to keep with a particle.
LnRatio = Callable[[FloatArray, FloatArray], FloatArray]
Sampler = Callable[[int], Weighted]  # gives enough draws for this many particles

_STEP_EFFICIENCY = 0.5  # of the weights of one step. Higher means more steps, each more accurate
_LAST_EFFICIENCY = 0.15  # below this, more steps cost less than more particles would
_MOST_STEPS = 60
_BATCHES = 16  # the fewest that can use up a budget
_MOVES = 2  # after each step, each with one call of the ratio
_CHEAP_MOVES = 2  # of the point, on the first distribution, within each of those
_ACCEPTANCE = 0.35  # that the moves aim for
_SIGNIFICANT = 4.0  # the squared standard errors by which a normal must differ from standard
_WIDENING = 1.15  # of the normals' measured scatter, so that their weights have no heavy tail


@dataclass(frozen=True, eq=False)
class Particles(Weighted):
    """The mean of their weights estimates the ratio of the two evidences."""

    normals: FloatArray
    figures: FloatArray  # what the ratio gave
    ancestors: IntArray  # the draw of the first distribution that each descends from, in order
    first: Weighted  # its points are the figures before any step, weighted for the normals alone
    steps: int  # the most that a batch took
    calls: int

    @property
    def ln_mean_error(self) -> float:
        return error_of_sum(self.shares, self.ancestors)

    @property
    def effective_families(self) -> float:
        """Their effective number."""
        return float(1 / (np.bincount(self.ancestors, self.shares) ** 2).sum())

    def followed_by(self, later: "Particles") -> "Particles":
        """A batch counts for less the more steps it took, as its error is larger.

        That error is unknown, so a weight that depends on the number of steps alone stands for it.
        """
        pair, counts = (self, later), np.array([len(self.points), len(later.points)])
        worths = counts / np.sqrt([self.calls, later.calls] / counts)
        scales = np.log(worths / worths.sum() * counts.sum() / counts)
        return Particles(
            points=np.vstack([each.points for each in pair]),
            ln_weights=np.concatenate(
                [x.ln_weights + s for x, s in zip(pair, scales, strict=True)]
            ),
            normals=np.vstack([each.normals for each in pair]),
            figures=np.vstack([each.figures for each in pair]),
            ancestors=np.append(self.ancestors, self.ancestors[-1] + 1 + later.ancestors),
            first=self.first.joined(later.first),
            steps=max(self.steps, later.steps),
            calls=self.calls + later.calls,
        )


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A distribution of the normals."""

    means: FloatArray
    widths: FloatArray

    @classmethod
    def standard(cls, size: int) -> "Gaussian":
        return cls(np.zeros(size), np.ones(size))

    @classmethod
    def fitted(cls, normals: FloatArray, shares: FloatArray, effective: float) -> "Gaussian":
        """To these weighted draws. It stays standard where a difference from that may be noise."""
        means = shares @ normals
        variances = shares @ (normals - means) ** 2 + 1 / effective
        means *= (1 - _SIGNIFICANT * variances / (effective * means**2 + 1e-300)).clip(0)
        widths = _WIDENING * np.sqrt(variances * (1 + math.sqrt(2 * _SIGNIFICANT / effective)))
        return cls(means, np.minimum(widths, 1))

    def ln_density(self, normals: FloatArray) -> FloatArray:
        return -(((normals - self.means) / self.widths) ** 2 / 2 + np.log(self.widths)).sum(axis=1)

    def near(self, normals: FloatArray, stride: float, rng: np.random.Generator) -> FloatArray:
        """A step that keeps this distribution. A stride of one is a fresh draw."""
        kicks = stride * self.widths * rng.standard_normal(normals.shape)
        return self.means + math.sqrt(1 - stride**2) * (normals - self.means) + kicks


@dataclass(frozen=True, eq=False)
class Path:
    # The first distribution, up to a constant. If that is a product over equal blocks of the
    # coordinates, it may give a column for each, and they are then moved apart.
    start: LnDensity
    sample: Sampler  # of it
    ln_ratio: LnRatio
    normals: int  # how many a particle has
    learns: bool = True  # their distribution. If it is near the standard, a fit only adds noise

    @classmethod
    def of_normals(cls, ln_ratio: Callable[[FloatArray], FloatArray], normals: int) -> "Path":
        """For particles that have no point."""
        return cls(
            lambda points: np.zeros(len(points)),
            lambda count: Weighted(np.empty((count, 0)), np.zeros(count)),
            lambda _, drawn: ln_ratio(drawn),
            normals,
        )

    def follow(
        self,
        count: int,
        shortfall: Callable[[Particles], float],
        budget: int,
        rng: np.random.Generator,
        found: Particles | None = None,
    ) -> Particles:
        """Begin with `count` particles, or those `found`, and add until `shortfall` is at most one.

        That gives the factor by which there are too few. `budget` limits the calls of the ratio.
        """
        found = found or self._batch(count, Gaussian.standard(self.normals), rng)
        while (factor := shortfall(found)) > 1 and found.calls < budget:
            proposal = self._fitted(found.normals, found.shares, found.effective_families)
            # One unlucky batch can make the shortfall look large, so the next is not too long.
            more = min(round(len(found.points) * min(1.05 * factor - 1, 1)), budget // _BATCHES)
            found = found.followed_by(self._batch(max(more, count // 2), proposal, rng))
        return found

    def _fitted(self, normals: FloatArray, shares: FloatArray, effective: float) -> Gaussian:
        if self.learns:
            return Gaussian.fitted(normals, shares, effective)
        return Gaussian.standard(self.normals)

    def _batch(self, count: int, proposal: Gaussian, rng: np.random.Generator) -> Particles:
        sample = self.sample(count)
        rows = systematic(sample.shares, count, rng)
        ancestors = np.unique(rows, return_inverse=True)[1]
        normals = proposal.near(np.zeros((count, self.normals)), 1.0, rng)
        state = self._state(sample.points[rows], normals, proposal)
        first = Weighted(state.figures, state.heights - state.figures[:, 0])
        power, ln_evidence, stride, steps = 0.0, 0.0, 0.6, 1
        while steps < _MOST_STEPS and (rise := _rise(state.heights, 1 - power)):
            weighted = Weighted(state.points, rise * state.heights)
            power, ln_evidence, steps = power + rise, ln_evidence + weighted.ln_mean, steps + 1
            cloud = self._fitted(state.normals, weighted.shares, weighted.effective_size)
            chosen = systematic(weighted.shares, count, rng)
            state, ancestors = state.at(chosen), ancestors[chosen]
            for _ in range(_MOVES):
                state, accepted = self._moved(state, power, proposal, cloud, stride, rng)
                stride = min(1.0, stride * math.exp(1.5 * (accepted - _ACCEPTANCE)))
        ln_weights = ln_evidence + (1 - power) * state.heights
        own = state.normals, state.figures, ancestors, first
        return Particles(state.points, ln_weights, *own, steps, count * (1 + _MOVES * (steps - 1)))

    def _state(self, points: FloatArray, normals: FloatArray, proposal: Gaussian) -> "_State":
        figures, prior = self.ln_ratio(points, normals), Gaussian.standard(self.normals)
        heights = figures[:, 0] + prior.ln_density(normals) - proposal.ln_density(normals)
        return _State(points, normals, figures, heights)

    def _moved(
        self,
        old: "_State",
        power: float,
        proposal: Gaussian,
        cloud: Gaussian,
        stride: float,
        rng: np.random.Generator,
    ) -> tuple["_State", float]:
        """One Metropolis step of every particle at β = `power`, and the share that was accepted.

        `proposal` is what the first normals came from, and `cloud` is fitted to them as they are.
        """
        points = self._wandered(old.points, stride, rng)
        new = self._state(points, cloud.near(old.normals, stride, rng), proposal)
        before, after = (
            power * each.heights
            + proposal.ln_density(each.normals)
            - cloud.ln_density(each.normals)
            for each in (old, new)
        )
        accepted = after - before > -rng.exponential(size=len(points))
        for name, values in vars(new).items():
            values[~accepted] = getattr(old, name)[~accepted]
        return new, float(accepted.mean())

    def _wandered(self, points: FloatArray, stride: float, rng: np.random.Generator) -> FloatArray:
        """Metropolis steps on the first distribution, along differences between the particles."""
        gaps, heights = (
            points - rng.permutation(points),
            self.start(points).reshape(len(points), -1),
        )
        size = points.shape[1] // heights.shape[1]
        for _ in range(_CHEAP_MOVES):
            lengths = stride * rng.uniform(-1, 1, heights.shape).repeat(size, axis=1)
            trials = fraction(points + lengths * rng.permutation(gaps - np.rint(gaps)))
            trial_heights = self.start(trials).reshape(heights.shape)
            moved = trial_heights - heights > -rng.exponential(size=heights.shape)
            points = np.where(moved.repeat(size, axis=1), trials, points)
            heights = np.where(moved, trial_heights, heights)
        return points


@dataclass(frozen=True, eq=False)
class _State:
    points: FloatArray
    normals: FloatArray
    figures: FloatArray
    heights: FloatArray  # ln w

    def at(self, rows: IntArray) -> "_State":
        return replace(self, **{name: values[rows] for name, values in vars(self).items()})


def error_of_sum(terms: FloatArray, ancestors: IntArray) -> float:
    """The standard error of a sum over particles, from the scatter between their families.

    A family is all that descends from one draw (Chan and Lai 2013). Neighbours are
    compared, which gives credit for a sample that was sorted before they were drawn from it.
    """
    return math.sqrt((np.diff(np.bincount(ancestors, terms)) ** 2).sum() / 2)


def _rise(heights: FloatArray, left: float) -> float:
    """The next step in β, or zero if all that is `left` can be taken at once."""

    def efficiency(ln_rise: float) -> float:
        return Weighted(heights, math.exp(ln_rise) * heights).efficiency

    if efficiency(math.log(left)) > _LAST_EFFICIENCY:
        return 0.0
    return math.exp(brentq(lambda x: efficiency(x) - _STEP_EFFICIENCY, -60, math.log(left)))
