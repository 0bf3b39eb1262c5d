"""From a posterior that is easy to draw from to a nearby one, whose ratio to it is costly.

A draw is a point of the cube from the first posterior, and some standard normals for whatever
else the ratio depends on. The mean of the ratio is that of the two evidences. Three methods are
tried in turn, until the weights are tame:

1. weigh plain draws by the ratio;
2. shift the normals' means along the slope of the log weights;
3. anneal, by raising the weights to their full power in steps, with a Metropolis move after each
   (Neal 2001).

The trial draws that choose a method are not used for the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted
from kalman_pta.sampling.space import LnDensity, fraction

_TRIAL = 200  # draws
_SPARE = 1.1  # more draws than seem needed, so that one batch is usually enough
_TAME = 0.25  # the efficiency at which a method is good enough
_SHIFTS = 6  # rounds of shifting, at most
_DAMPING = 0.6  # of a shift: the full slope overshoots where the weights fall off on both sides
_STEPS = (4, 12, 36)  # of annealing, tried in turn
_ACCEPTANCE = 0.4  # that the moves aim for
_CHEAP_MOVES = 3  # of the point on the first posterior, within each costly move


@dataclass(frozen=True, eq=False)
class Bridged:
    draws: Weighted  # each is a point of the cube, and then its normals
    normals: int
    steps: int  # of annealing; one is plain reweighting

    def resample(self, count: int, rng: np.random.Generator) -> list[FloatArray]:
        """Equally weighted points, and their normals."""
        return np.split(self.draws.resample(count, rng), [-self.normals], axis=1)


@dataclass(frozen=True, eq=False)
class Bridge:
    ln_ratio: Callable[[FloatArray, FloatArray], FloatArray]  # of points and normals
    target: LnDensity | None  # the first posterior, if it has any coordinates
    pool: FloatArray  # many equally weighted draws from it
    shift: FloatArray  # the normals' means, at first zero

    def cross(self, wanted: float, budget: int, rng: np.random.Generator) -> Bridged:
        """Draws worth `wanted` equal ones, if about `budget` calls of the ratio can give them."""
        bridge, steps, efficiency = self._tuned(rng)
        most = budget // steps
        draws = bridge._annealed(min(most, math.ceil(_SPARE * wanted / efficiency)), steps, rng)
        while draws.effective_size < wanted and len(draws.points) < most:
            more = math.ceil(_SPARE * wanted / draws.efficiency) - len(draws.points)
            count = min(more, len(draws.points), most - len(draws.points))
            draws = draws.joined(bridge._annealed(count, steps, rng))
        return Bridged(draws, len(self.shift), steps)

    def _tuned(self, rng: np.random.Generator) -> tuple["Bridge", int, float]:
        """The shifted bridge, its number of steps, and the efficiency to expect."""
        count = max(_TRIAL, 3 * len(self.shift))
        bridge, trial, steps = self, self._annealed(count, 1, rng), 1
        damping = _DAMPING
        for _ in range(_SHIFTS):
            if trial.efficiency > _TAME or not (slope := bridge._slope(trial)).any():
                break
            shifted = replace(bridge, shift=bridge.shift + damping * slope)
            other = shifted._annealed(count, 1, rng)
            # The mean log weight rises as the draws come closer to the second posterior.
            if other.ln_weights.mean() > trial.ln_weights.mean():
                bridge, trial = shifted, other
            else:
                damping /= 2
        for more in _STEPS:
            # A step costs as much as a draw, so less is asked before resorting to more of them.
            if trial.efficiency > _TAME / 2:
                break
            trial, steps = bridge._annealed(_TRIAL, more, rng), more
        return bridge, steps, trial.efficiency

    def _slope(self, trial: Weighted) -> FloatArray:
        """Of the log weights along each normal, shrunk to zero where it may be noise."""
        normals = trial.points[:, self.pool.shape[1] :]
        normals, heights = (
            normals - normals.mean(axis=0),
            trial.ln_weights - trial.ln_weights.mean(),
        )
        slope = np.linalg.lstsq(normals, heights)[0]
        freedom = len(normals) - normals.shape[1]
        noise = ((heights - normals @ slope) ** 2).sum() / freedom**2
        return slope * (1 - 2 * noise / (slope**2 + 1e-300)).clip(0)

    def _ln_weights(self, points: FloatArray, normals: FloatArray) -> FloatArray:
        return self.ln_ratio(points, normals) - (normals - self.shift / 2) @ self.shift

    def _annealed(self, count: int, steps: int, rng: np.random.Generator) -> Weighted:
        points = self.pool[rng.permutation(max(count, len(self.pool)))[:count] % len(self.pool)]
        normals = self.shift + rng.standard_normal((count, len(self.shift)))
        heights, stride = self._ln_weights(points, normals), 0.7
        ln_weights = heights / steps
        for power in np.arange(1, steps) / steps:
            # Both moves keep the first distribution, so only the weights decide on them.
            kept = math.sqrt(1 - stride**2) * (normals - self.shift)
            new_normals = self.shift + kept + stride * rng.standard_normal(normals.shape)
            new_points = self._wandered(points, stride, rng)
            new_heights = self._ln_weights(new_points, new_normals)
            moved = power * (new_heights - heights) > -rng.exponential(size=count)
            points[moved], normals[moved] = new_points[moved], new_normals[moved]
            heights[moved] = new_heights[moved]
            ln_weights += heights / steps
            stride = min(1.0, stride * math.exp(moved.mean() - _ACCEPTANCE))
        return Weighted(np.hstack([points, normals]), ln_weights)

    def _wandered(self, points: FloatArray, stride: float, rng: np.random.Generator) -> FloatArray:
        """Metropolis steps on the first posterior, along differences between its draws."""
        if self.target is None:
            return points
        points, heights = points.copy(), self.target(points)
        for _ in range(_CHEAP_MOVES):
            one, other = self.pool[rng.integers(len(self.pool), size=(2, len(points)))]
            gap = one - other
            trials = fraction(points + stride * rng.random((len(points), 1)) * (gap - np.rint(gap)))
            trial_heights = self.target(trials)
            moved = trial_heights - heights > -rng.exponential(size=len(points))
            points[moved], heights[moved] = trials[moved], trial_heights[moved]
        return points
