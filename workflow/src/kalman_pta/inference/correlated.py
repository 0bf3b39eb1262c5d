"""From the common process to Hellings-Downs correlations, by reweighting (Hourihane et al. 2023).

A draw's first normal picks the background's level, and the others each pulsar's noise node and,
with a source, its own parameters. Its weight is the ratio of the two likelihoods there.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit, logsumexp, ndtr, softmax

from kalman_pta.inference.level_proposal import LevelProposal
from kalman_pta.inference.noise_proposal import NoiseProposal
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import BUDGET, POOL, Ledger, Reweighting, by_level
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import TOLERANCE
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import Rule, pick
from kalman_pta.likelihood.survey import Survey, survey
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.bridge import Bridge, Bridged
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted
from kalman_pta.sampling.space import LnDensity
from kalman_pta.sampling.widening import Widened

_WANTED = 600  # effective samples, for an error of 0.04 in ln B
_PEAKED = 1.0  # the ln B of the common process from which faint sources get too few draws
_SURE = 6.0  # the ln B with correlations from which they cannot matter
_TRIAL = 100  # draws that judge this
_PEAK_SHARES = (0.3, 0.9)  # of the draws, that stay with a source which may not survive
_DRAWABLE = 30.0  # ln of the ratio to the likeliest level, beyond which one is never drawn
_WEAK = (0.03, 0.01, 0.003, 0.001)  # tried in turn, as the share that `correlations` calls weak
_CHECKS = 6  # draws on which the one that is chosen is compared with the exact determinant
_PROBES = 12  # draws with which a level is surveyed
_WILD = 1.0  # the variance of their log weights, above which the level needs Gibbs sampling
_GIBBS = {"survey": (3, 15), "answer": (16, 30)}  # chains and sweeps
_MINOR = 4.0  # ln of the ratio to the best level, below which the survey's chains are enough
_HEDGE, _FLATTENING = 0.1, 3.0  # this share of the levels comes from that root of their posterior


def with_source(
    proposal: LevelProposal,
    noise: NoiseProposal,
    problem: Problem,
    pool: Weighted,
    ln_silent: float,
    rng: np.random.Generator,
) -> Reweighting:
    """It starts from the guide's posterior, so its factor includes the guide's correction.

    `ln_silent` is the factor without a source.
    """
    exact, rule, ledger = proposal.guide.exact, proposal.guide.survey.rule, Ledger()

    def draw(sources: FloatArray, normals: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The background's nodes, each pulsar's levels, and the weights of drawing so."""
        nodes, ln_weights, faint = proposal.draw(sources, ndtr(normals[:, 0]))
        levels = ndtr(normals[:, 1:]).reshape(len(normals), len(exact.pulsars), -1)
        for level, draws in by_level(rule, nodes):
            # A faint source leaves the noise much as it was found without one.
            chosen = draws[faint[draws]]
            levels[chosen, :, 0], ln_slopes = noise.warped(level, levels[chosen, :, 0])
            ln_weights[chosen] += ln_slopes
        return nodes, levels, ln_weights

    def ln_ratio(points: FloatArray, normals: FloatArray, weak: float) -> FloatArray:
        nodes, levels, result = draw(sources := problem.sources(points), normals)
        for level, draws in by_level(rule, nodes):
            found, common = Projected.drawn(exact, level, sources[draws], levels[draws])
            ledger.keep(points[draws], normals[draws], common)
            result[draws] += common + found.ln_correlated(weak, exact.cores)
        return result

    def ln_bayes_factor(rng: np.random.Generator) -> float:
        """With correlations, from a few draws. It errs on the low side."""
        trial = ln_ratio(pool.resample(_TRIAL, rng), rng.standard_normal((_TRIAL, size)), _WEAK[0])
        return pool.ln_mean + logsumexp(trial, b=1 / _TRIAL) - ln_silent

    size = 1 + exact.unknowns * len(exact.pulsars)
    if pool.ln_mean < _PEAKED or (guess := ln_bayes_factor(rng.spawn(1)[0])) > _SURE:
        crossed = _cross(ln_ratio, problem, pool.resample(POOL, rng), size, rng)
    else:
        # The common process may have made its source out of the correlations. With them, the
        # posterior returns to faint sources, of which it had no draws.
        wide = Widened.of(problem, pool, np.clip(expit(guess - 1), *_PEAK_SHARES), POOL, rng)

        def from_wide(points: FloatArray, normals: FloatArray, weak: float) -> FloatArray:
            return ln_ratio(points, normals, weak) + wide.ln_weights(points)

        crossed = _cross(from_wide, wide, wide.pool, size, rng)
    points, normals = crossed.resample(POSTERIOR_ROWS, rng)
    nodes, levels, _ = draw(sources := problem.sources(points), normals)
    drawn_from = Survey(rule, proposal.ln_masses(sources[::10])[:, None], _DRAWABLE)
    ln_ratios = ledger.recall(points, normals)
    return Reweighting.of("correlations", crossed, drawn_from, nodes, sources, ln_ratios, levels)


def without_source(noise: NoiseProposal, rule: Rule, rng: np.random.Generator) -> Reweighting:
    """Its factor is the Bayes factor of Hellings-Downs correlations against the common process.

    A source that is left unfitted looks like strong correlations. They can call for another
    background than the common process does, and for other noise, so both are sought afresh.
    """
    exact = noise.exact
    probes = rng.random((_PROBES, len(exact.pulsars)))

    def score(level: Level) -> FloatArray:
        ln_weights = noise.ln_weights(level, probes, _WEAK[0])
        if ln_weights.var() > _WILD:
            noise.adapt(level, *_GIBBS["survey"], rng)
            ln_weights = noise.ln_weights(level, probes, _WEAK[0])
        return exact.ln_noise(level) + np.array([0, logsumexp(ln_weights, b=1 / _PROBES)])

    surveyed = survey(rule, score)
    likely = surveyed.likely
    common, guess = surveyed.ln_masses[likely].T
    for level in map(rule.values, likely[guess > guess.max() - _MINOR]):
        if level in noise.adapted:
            noise.adapt(level, *_GIBBS["answer"], rng)
    ln_shares = np.log((1 - _HEDGE) * softmax(guess) + _HEDGE * softmax(guess / _FLATTENING))

    def places_of(normals: FloatArray) -> IntArray:
        return pick(ln_shares[None], rule.strengths[likely], ndtr(normals[:, 0]))

    def ln_ratio(points: FloatArray, normals: FloatArray, weak: float) -> FloatArray:
        places = places_of(normals)
        result = (common - surveyed.ln_evidences[0] - ln_shares)[places]
        for level, draws in by_level(rule, likely[places]):
            result[draws] += noise.ln_weights(level, ndtr(normals[draws, 1:]), weak)
        return result

    crossed = _cross(ln_ratio, None, np.empty((1, 0)), 1 + len(exact.pulsars), rng)
    nothing, normals = crossed.resample(POSTERIOR_ROWS, rng)
    goal, nodes = "correlations without a source", likely[places_of(normals)]
    return Reweighting.of(goal, crossed, surveyed, nodes, nothing, np.zeros(len(nodes)))


def _cross(
    ln_ratio: Callable[..., FloatArray],
    target: LnDensity | None,
    pool: FloatArray,
    size: int,
    rng: np.random.Generator,
) -> Bridged:
    """Cross with the cheapest determinant that is right to the tolerance, before and after."""

    def cheapest(points: FloatArray, normals: FloatArray, tolerance: float) -> float:
        right = ln_ratio(points, normals, 0.0)
        for weak in _WEAK:
            if np.abs(ln_ratio(points, normals, weak) - right).mean() < tolerance:
                return weak
        return 0.0

    first = pool[np.arange(_CHECKS) % len(pool)], rng.standard_normal((_CHECKS, size))
    weak = cheapest(*first, TOLERANCE / 2)
    while True:
        bridge = Bridge(partial(ln_ratio, weak=weak), target, pool, np.zeros(size))
        crossed = bridge.cross(_WANTED, BUDGET, rng)
        points, normals = crossed.resample(_CHECKS, rng)
        if (needed := cheapest(points, normals, TOLERANCE)) >= weak:
            return crossed
        weak = needed
