"""From the common process to Hellings-Downs correlations, by reweighting (Hourihane et al. 2023).

A draw's first normal picks the background's level, and the others each pulsar's noise node and,
with a source, its phase. Its weight is the ratio of the two likelihoods there.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import log_softmax, logsumexp, ndtr

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import BUDGET, POOL, Reweighting, by_level
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import TOLERANCE, Exact
from kalman_pta.likelihood.gibbs import common_posteriors, correlated_posteriors, pick_nodes
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import Rule, pick
from kalman_pta.likelihood.survey import survey
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.sampling.bridge import Bridge, Bridged
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted
from kalman_pta.sampling.space import LnDensity

_WANTED = 600  # effective samples, for an error of 0.04 in ln B
_WEAK = (0.03, 0.01, 0.003, 0.001)  # tried in turn, as the share that `correlations` calls weak
_CHECKS = 6  # draws on which the one that is chosen is compared with the exact determinant
_PROBES = 12  # draws with which a level is surveyed
_WILD = 1.5  # the variance of their log weights, above which the level needs Gibbs sampling
_GIBBS = {"survey": (3, 15), "answer": (16, 30)}  # chains and sweeps
_MINOR = 4.0  # ln of the ratio to the best level, below which the survey's chains are enough
_HEDGE = 0.1  # the share of the draws that come from a broader distribution than seems best
_NOISE_HEDGE = 0.02  # the same for each pulsar's node, where the common posterior is the broad one
_FLATTENING = 3.0  # for the levels, that distribution is this root of their posterior


def with_source(
    guide: Guide, problem: Problem, pool: Weighted, rng: np.random.Generator
) -> Reweighting:
    """It starts from the guide's posterior, so its factor includes the guide's correction."""
    exact, rule = guide.exact, guide.survey.rule

    def levels_of(normals: FloatArray) -> FloatArray:
        return ndtr(normals[:, 1:]).reshape(len(normals), -1, 2)

    def ln_ratio(points: FloatArray, normals: FloatArray, weak: float) -> FloatArray:
        sources, result = problem.sources(points), np.empty(len(points))
        nodes, approximate = guide.draw_levels(sources, ndtr(normals[:, 0]))
        for level, draws in by_level(rule, nodes):
            found, common = Projected.drawn(exact, level, sources[draws], levels_of(normals[draws]))
            result[draws] = common + found.ln_correlated(weak, exact.cores)
        return result - approximate

    size = 1 + 2 * len(exact.pulsars)
    crossed = _cross(ln_ratio, problem, pool.resample(POOL, rng), size, rng)
    points, normals = crossed.resample(POSTERIOR_ROWS, rng)
    sources = problem.sources(points)
    nodes = guide.draw_levels(sources, ndtr(normals[:, 0]))[0]
    return Reweighting.of("correlations", crossed, guide.survey, nodes, sources, levels_of(normals))


def without_source(
    exact: Exact, rule: Rule, rng: np.random.Generator
) -> tuple[Reweighting, FloatArray]:
    """Also gives the rough posterior of the background's nodes, from which they were drawn.

    A source that is left unfitted looks like strong correlations. They can call for another
    background than the common process does, and for other noise, so both are sought afresh.
    """
    noise, probes = _NoiseProposals(exact), rng.random((_PROBES, len(exact.pulsars)))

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
    ln_shares = _hedged(log_softmax(guess), log_softmax(guess / _FLATTENING))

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
    return Reweighting.of(goal, crossed, surveyed, nodes, nothing), surveyed.ln_masses[:, 1]


class _NoiseProposals:
    """What each pulsar's node is drawn from, at each level: at first the common posterior."""

    def __init__(self, exact: Exact) -> None:
        self.exact = exact
        self.adapted: dict[Level, list[FloatArray]] = {}

    def adapt(self, level: Level, chains: int, sweeps: int, rng: np.random.Generator) -> None:
        found = correlated_posteriors(self.exact, level, chains, sweeps, rng)
        pairs = zip(found, common_posteriors(self.exact, level), strict=True)
        self.adapted[level] = [
            _hedged(np.log(each + 1e-300), common, _NOISE_HEDGE) for each, common in pairs
        ]

    def ln_weights(self, level: Level, levels: FloatArray, weak: float) -> FloatArray:
        """Their mean is the ratio of the two evidences at this level."""
        common = common_posteriors(self.exact, level)
        proposals = self.adapted.get(level, common)
        nodes = pick_nodes(self.exact, proposals, levels)
        excess = sum((q - p)[k] for q, p, k in zip(proposals, common, nodes.T, strict=True))
        return Projected.of(self.exact, level, nodes).ln_correlated(weak, self.exact.cores) - excess


def _hedged(ln_best: FloatArray, ln_broad: FloatArray, hedge: float = _HEDGE) -> FloatArray:
    return np.logaddexp(math.log(1 - hedge) + ln_best, math.log(hedge) + ln_broad)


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
