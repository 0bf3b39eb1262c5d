"""Fit one pulsar's residuals with noise of any strength, to see what shape they have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import LinearModel, independent_columns
from kalman_pta.likelihood.adequacy import plain_trial, red_noise_trials
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.units import DAY

ENVELOPE = 4  # the degree of a wave's amplitude, which lets its frequency drift

_VISIT = 0.5 * DAY  # TOAs closer than this share their jitter
_MOST_STEPS = 20
_MOST_WANDERING = 3e6  # error bars over the span; with more, rounding hides the timing model
# Few TOAs cannot tell scatter from enormous red noise, so that gets less benefit of the doubt, in
# ln L. A shallow power law is so much like scatter that it gets none.
_USUAL, _HANDICAP, _SHALLOW = Priors.for_toas(), 5.0, 3.0


@dataclass(frozen=True)
class Step:
    mjd: float
    size: float
    significance: float  # in standard deviations


def typical_error(errors: FloatArray) -> float:
    return float(np.mean(errors**-2) ** -0.5)


def weighted_rms(values: FloatArray, errors: FloatArray) -> float:
    mean = np.average(values, weights=errors**-2)
    return math.sqrt(np.average((values - mean) ** 2, weights=errors**-2))


def _visits(model: LinearModel) -> BoolArray:
    """Whether each TOA is the first of its visit."""
    return np.append(True, model.steps[1:] > _VISIT)


def _with_jitter(model: LinearModel, jitter: float) -> LinearModel:
    if not jitter:
        return model
    return replace(model, new_epoch=_visits(model), ecorr=np.full(len(model.data), jitter))


def _with_flat(model: LinearModel, *columns: FloatArray) -> LinearModel:
    every = np.hstack([model.flat, *columns])
    return replace(model, flat=independent_columns(model.name, every, model.errors))


def _peak(score: Callable[[float], float], low: float, high: float) -> float:
    """The best of a coarse grid, refined."""
    grid = np.linspace(math.log(low), math.log(high), 8)
    best = int(np.argmax([score(math.exp(each)) for each in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda x: -score(math.exp(x)), bounds=bounds, options={"xatol": 0.05})
    return math.exp(found.x)


def _ranges(model: LinearModel) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of the wandering and of the jitter, from what hardly shows to what gives the whole rms."""
    typical, span = typical_error(model.errors), model.span.duration
    rms = max(weighted_rms(model.without_flat(model.data), model.errors), typical)
    gap = span / visit_count(model)
    unit = typical / span**1.5
    return (unit / 10, min(10 * rms / gap**1.5, _MOST_WANDERING * unit)), (typical / 3, 3 * rms)


class ScatterFit:
    """A power law with wandering or with jitter, and all of the noise scaled by one factor.

    The scatter is the scaled white noise and jitter together. `gain` is how much higher ln L can be
    with a scatter over `limit` than with one within it.
    """

    def __init__(self, model: LinearModel, limit: float) -> None:
        self.model, self.limit = model, limit
        self._gross = self._bounded = -math.inf
        self.sigma = self.jitter = self.scatter = 0.0
        sigmas, jitters = _ranges(model)
        _peak(lambda sigma: self._try(sigma, 0.0), *sigmas)
        _peak(lambda jitter: self._try(0.0, jitter), *jitters)
        self.gain = self._gross - self._bounded

    def _try(self, sigma: float, jitter: float) -> float:
        trials = red_noise_trials(_with_jitter(self.model, jitter), sigma)
        size, best = math.hypot(typical_error(self.model.errors), jitter), trials.best_scale
        most = np.full(len(best), self.limit / size)
        usual = np.maximum(trials.amplitudes / _USUAL.red_amplitude[1], sigma / _USUAL.wander[1])
        most_usual = 1 / np.maximum(1 / most, usual)
        most[(trials.indices < _SHALLOW) & (trials.amplitudes > 0)] = 0
        for cap, handicap in ((most_usual, 0), (np.maximum(most, most_usual), _HANDICAP)):
            self._bounded = max(
                self._bounded, trials.scaled(np.minimum(best, cap)).max() - handicap
            )
        ln_likelihood = trials.scaled(best)
        gross = np.where(size * best > self.limit, ln_likelihood, -np.inf)
        if gross.max() > self._gross:
            self._gross, self.sigma, self.jitter = gross.max(), sigma, jitter
            self.scatter = size * best[gross.argmax()]
        return float(ln_likelihood.max())

    def with_loudest_wave(self, highest_omega: float) -> LinearModel:
        """The model with free columns for the sinusoid that would lower χ² most."""
        model, times = self.model, self.model.times
        data = model.without_flat(model.data)
        marginal = marginalise(_with_jitter(model, self.jitter), self.sigma, data)
        target = marginal.unexplained(data[:, None])[:, 0]
        omegas = np.arange(1, highest_omega * np.ptp(times) + 2) / np.ptp(times)

        def gains(some: FloatArray) -> FloatArray:
            phases = np.outer(times, some)
            pairs = np.stack([marginal.unexplained(f(phases)) for f in (np.sin, np.cos)], axis=2)
            fits = np.einsum("n,nwi->wi", target, pairs)
            inverses = np.linalg.pinv(np.einsum("nwi,nwj->wij", pairs, pairs))
            return np.einsum("wi,wij,wj->w", fits, inverses, fits)

        blocks = np.array_split(omegas, math.ceil(len(omegas) / 128))
        phases = omegas[np.concatenate([gains(block) for block in blocks]).argmax()] * times
        scaled = 2 * (times - times.min()) / np.ptp(times) - 1
        envelope = np.polynomial.legendre.legvander(scaled, ENVELOPE)
        return _with_flat(model, *(envelope * f(phases)[:, None] for f in (np.sin, np.cos)))


def visit_count(model: LinearModel) -> int:
    return int(_visits(model).sum())


def share_that_leap(model: LinearModel, size: float) -> float:
    """Of the changes from one visit to the next, those that are certainly larger than this."""
    labels, weights = _visits(model).cumsum() - 1, model.errors**-2
    totals = np.bincount(labels, weights)
    changes = np.diff(np.bincount(labels, weights * model.without_flat(model.data)) / totals)
    errors = np.sqrt(1 / totals[1:] + 1 / totals[:-1])
    return float((np.abs(changes) > size + 5 * errors).sum() / max(len(changes), 1))


def sharpest_step(model: LinearModel) -> Step | None:
    """The most significant step between two visits, against the wandering that is left without.

    Strong enough wandering explains any steps, so the likeliest are taken out before it is judged.
    """
    starts = np.flatnonzero(_visits(model))[1:]
    count = min(_MOST_STEPS, len(starts) // 8, (len(model.data) - model.flat.shape[1]) // 8)
    if count < 1:
        return None
    steps = np.greater_equal.outer(np.arange(len(model.data)), starts).astype(float)
    data = model.without_flat(model.data)

    def unexplained(fitted: LinearModel, columns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Under the wandering that `fitted` calls for, with its noise scaled to fit."""
        sigma = _peak(lambda each: _with_wandering(fitted, each)[0], *_ranges(fitted)[0])
        left = marginalise(model, sigma, data).unexplained(np.column_stack([columns, data]))
        left /= _with_wandering(fitted, sigma)[1]
        return left[:, :-1], left[:, -1]

    chosen = _greedily(*unexplained(model, steps), count)
    if not chosen:
        return None
    columns, target = unexplained(_with_flat(model, steps[:, chosen]), steps[:, chosen])
    inverse = np.linalg.pinv(columns)
    sizes = inverse @ target
    significances = np.abs(sizes) / np.linalg.norm(inverse, axis=1)
    best = significances.argmax()
    return Step(model.mjd[starts[chosen[best]]], abs(sizes[best]), significances[best])


def _with_wandering(model: LinearModel, sigma: float) -> tuple[float, float]:
    """ln L with no power law, at the best scale of the noise, and that scale."""
    trials = plain_trial(model, sigma)
    return float(trials.scaled(trials.best_scale)[0]), float(trials.best_scale[0])


def _greedily(columns: FloatArray, target: FloatArray, count: int) -> list[int]:
    """The columns that, one after another, explain most of the target."""
    chosen, floor = [], 1e-10 * (columns**2).sum(axis=0).max()
    for _ in range(count):
        powers = (columns**2).sum(axis=0)
        gains = (target @ columns) ** 2 / (powers + floor) * (powers > floor)
        if not gains.any():
            break
        chosen.append(int(gains.argmax()))
        unit = columns[:, chosen[-1]] / math.sqrt(powers[chosen[-1]])
        columns = columns - np.outer(unit, unit @ columns)
    return chosen
