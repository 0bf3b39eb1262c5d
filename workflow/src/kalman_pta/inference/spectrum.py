"""The Bayes factor and the upper limit on h0, in bins of frequency.

Each bin is a search of its own, by importance sampling, so that bins with none of the overall
posterior are as accurate as the rest. A background is the common process here.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import MOST_AT_EDGE, ln_corrections
from kalman_pta.inference.scout import find_peaks
from kalman_pta.likelihood.guide import Guide
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.importance import Weighted, sample_until

_WANTED = 1500  # effective samples
_FEWEST_EFFECTIVE = 300
# A guide is corrected in slices of the posterior of h0, which are thinnest around the limit.
_SLICES = np.array([0, 0.25, 0.5, 0.7, 0.85, 0.92, 0.95, 0.975, 1])
_PROBES = 32  # exact likelihoods in each slice
_LARGEST_ERROR = 0.1  # of that correction, in ln B


@dataclass(frozen=True, eq=False)
class _Posterior:
    """One bin under one prior on h0."""

    draws: Weighted  # of h0 alone, in order
    probes: FloatArray  # sources, at even steps through each slice
    error: float  # in the log of the evidence
    at_edge: bool = False  # of the levels of the background that a guide holds

    @classmethod
    def of(cls, draws: Weighted, problem: Problem) -> "_Posterior":
        sources = problem.sources(draws.points)
        strains = sources[:, problem.surrogate.exact.signal.parameters.index("h0")]
        order = np.argsort(strains, kind="stable")
        steps = (np.arange(_PROBES) + 0.5) / _PROBES
        levels = (_SLICES[:-1, None] + np.outer(np.diff(_SLICES), steps)).ravel()
        probes = sources[order[np.searchsorted(draws.shares[order].cumsum(), levels)]]
        return cls(Weighted(strains[order], draws.ln_weights[order]), probes, draws.ln_mean_error)

    def corrected(self, ln_factors: FloatArray) -> "_Posterior":
        factors = np.exp(ln_factors - ln_factors.max()).reshape(-1, _PROBES)
        means, widths = factors.mean(axis=1) + 1e-300, np.diff(_SLICES)
        slices = np.searchsorted(_SLICES[1:-1], self.draws.shares.cumsum())
        ln_weights = self.draws.ln_weights + np.log(means)[slices] + ln_factors.max()
        error = math.sqrt(widths**2 @ factors.var(axis=1) / _PROBES) / (widths @ means)
        draws = replace(self.draws, ln_weights=ln_weights)
        return replace(self, draws=draws, error=math.hypot(self.error, error))

    @property
    def doubtful(self) -> bool:
        few = self.draws.effective_size < _FEWEST_EFFECTIVE
        return few or self.error > _LARGEST_ERROR or self.at_edge


def spectrum(problem: Problem, bins: int, seed: int) -> pd.DataFrame:
    """One row for each of `bins` equal steps in ln Ω."""
    priors = problem.cube.priors
    edges, pending = np.geomspace(*priors.omega, bins + 1), list(range(bins))
    found: dict[int, list[_Posterior]] = {}
    for attempt in (1, 2):
        found |= _search_bins(problem, edges, pending, seed)
        pending = [index for index in pending if any(each.at_edge for each in found[index])]
        if not pending or attempt == 2:
            break
        # A source in these bins would leave a background that the whole band's guide did not need.
        probes = [each.probes for index in pending for each in found[index] if each.at_edge]
        problem = problem.sharpened(np.concatenate(probes))[0]
    evidences, uniform = zip(*found.values(), strict=True)
    limits = np.array([_quantile(each.draws, 0.95) for each in uniform])
    low, high = edges[:-1] / NANOHERTZ, edges[1:] / NANOHERTZ
    return pd.DataFrame(
        {
            "f_nhz": np.sqrt(low * high),
            "f_low_nhz": low,
            "f_high_nhz": high,
            "ln_bayes_factor": [each.draws.ln_mean for each in evidences],
            "ln_bayes_factor_error": [each.error for each in evidences],
            "h0_upper_limit": limits,
            "limited_by_prior": limits > priors.h0[1] / 2,
            "flagged": [any(each.doubtful for each in pair) for pair in found.values()],
        }
    )


def _search_bins(
    problem: Problem, edges: FloatArray, indices: list[int], seed: int
) -> dict[int, list[_Posterior]]:
    exact, serial = problem.surrogate.exact, problem.surrogate.unfocused().on_one_core()

    def one(index: int) -> list[_Posterior]:
        band = replace(problem.cube.priors, omega=(edges[index], edges[index + 1]))
        narrow = Problem(serial, exact.signal.cube(band, exact.duration))
        return _search_bin(narrow, stream(seed, "spectrum", index))

    found = [each for pair in spread(one, indices, exact.cores) for each in pair]
    if isinstance(guide := problem.surrogate, Guide):
        # All bins go together, since most of the cost is for each level of the background.
        probes = np.concatenate([each.probes for each in found])
        levels = stream(seed, "spectrum levels").random(len(probes))
        factors, nodes = ln_corrections(guide, probes, levels)
        parts = zip(found, np.split(factors, len(found)), np.split(nodes, len(found)), strict=True)
        found = [
            replace(each.corrected(own), at_edge=_at_edge(guide, at)) for each, own, at in parts
        ]
    return {index: found[2 * n : 2 * n + 2] for n, index in enumerate(indices)}


def _search_bin(problem: Problem, rng: np.random.Generator) -> list[_Posterior]:
    """Under the search's prior, for the evidence, and under one uniform in h0, for the limit."""
    strain = problem.surrogate.exact.signal.parameters.index("h0")

    def uniform_in_strain(points: FloatArray) -> FloatArray:
        return problem(points) + np.log(problem.sources(points)[:, strain])

    for effort in (1, 3):
        proposal, found = initial_mixture(find_peaks(problem, 20 * effort, rng), problem), []
        for target in (problem, uniform_in_strain):
            proposal = adapt(target, proposal, problem, rng, effort)
            draws = sample_until(target, proposal, _WANTED, 4 * effort, rng)
            found.append(_Posterior.of(draws, problem))
        if not any(each.doubtful for each in found):
            break
    return found


def _at_edge(guide: Guide, nodes: IntArray) -> bool:
    return (
        guide.survey.at_edge(nodes, np.repeat(np.diff(_SLICES), _PROBES) / _PROBES) > MOST_AT_EDGE
    )


def _quantile(draws: Weighted, level: float) -> float:
    return float(np.quantile(draws.points, level, weights=draws.shares, method="inverted_cdf"))
