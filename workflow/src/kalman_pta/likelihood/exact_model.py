"""The whole model's likelihood, at draws of the background and of every pulsar's unknowns.

`Exact` has independent pulsars at one common process. This adds any spectrum and correlation,
on the same first harmonics of the span.

A draw is some quantiles. The first pick the background. The rest pick each pulsar's noise and own
parameters, from their posterior under the nearest common process that the approximate likelihood
holds. Over the quantiles, the mean of the resulting weight is the exact Λ of the source, against
no source under a common process.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.correlations import Correlator, Projected
from kalman_pta.likelihood.exact import CHUNK
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.noise.correlations import uncorrelated
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.spectra import power_law

# The share of the draws that go where the approximate posterior seldom does, in case the exact one
# lies there. Only correlations, or another spectrum, are likely to move it so far.
_DEFENSIVE, _SLIGHTLY_DEFENSIVE = 0.1, 0.005
# Those follow the posterior's cube root, and fall as the cube of the distance beyond its nodes.
_FLATTENING, _TAIL = 3.0, 3.0


class Backgrounds(NamedTuple):
    """One for each draw."""

    values: FloatArray  # of the spectrum's parameters
    places: IntArray  # of the nearest that the approximate likelihood holds
    ln_weights: FloatArray  # the prior over the proposal
    nodes: IntArray | None  # of the noise grid, if the spectrum is its power law


class ExactModel:
    def __init__(self, approximate: Approximate, process: Process) -> None:
        self.approximate, self.exact, self.process = approximate, approximate.exact, process
        self.is_power_law = process.spectrum is power_law
        self.is_common = is_common(process)
        self.defensive = _SLIGHTLY_DEFENSIVE if self.is_common else _DEFENSIVE
        self._of_background = 1 if self.is_power_law else len(process.free)
        self.quantiles = self._of_background + self.exact.signal.quantiles * len(self.exact.pulsars)
        rule, self._correlator = approximate.grid.rule, Correlator(process.correlation, self.exact)
        self._grid = np.array([rule.values(node) for node in range(len(rule.weights))])
        self._scales = np.array(
            [self.exact.common.scales(self.exact.duration, x) for x in approximate.backgrounds]
        )
        self._ln_noise = approximate.ln_posterior - np.log(rule.weights[approximate.nodes])
        self._seen = np.array([each.common_sizes() for each in self.exact.algebras])
        self._nearest = self._nearest_to(self._grid) if self.is_power_law else None

    def backgrounds(self, ln_terms: FloatArray, quantiles: FloatArray) -> Backgrounds:
        """`ln_terms` are the approximate likelihood's, by background, for each draw's source."""
        if self._nearest is None:
            values = self.process.values(quantiles[:, : self._of_background])
            return Backgrounds(values, self._nearest_to(values)[0], np.zeros(len(values)), None)
        rule, (places, distances) = self.approximate.grid.rule, self._nearest
        wide = softmax(ln_terms[:, places] / _FLATTENING - _TAIL * np.log1p(distances), axis=1)
        shares = self.defensive * wide
        shares[:, self.approximate.nodes] += (1 - self.defensive) * softmax(ln_terms, axis=1)
        ln_shares = np.log(shares + 1e-300)
        nodes = pick(ln_shares, rule.strengths, quantiles[:, 0])
        ln_weights = np.log(rule.weights[nodes]) - ln_shares[np.arange(len(nodes)), nodes]
        return Backgrounds(self._grid[nodes], places[nodes], ln_weights, nodes)

    def by_pulsar(self, quantiles: FloatArray) -> FloatArray:
        """The pulsars' own quantiles, indexed [draw, pulsar, unknown]."""
        return quantiles[:, self._of_background :].reshape(
            len(quantiles), len(self.exact.pulsars), -1
        )

    def ln_ratios(
        self, sources: FloatArray, backgrounds: Backgrounds, quantiles: FloatArray
    ) -> FloatArray:
        """Each draw's ln Λ with correlations and without, in two columns."""
        exact, found, own = self.exact, np.empty((len(sources), 2)), self.by_pulsar(quantiles)
        for n, (place, rows) in enumerate(in_chunks(backgrounds.places)):
            reference = self.approximate.backgrounds[place]
            draws = exact.draws_of_all(sources[rows], reference, own[rows])
            found[rows] = (
                self._ln_noise[place] + np.sum([x.ln_ratios for x in draws], axis=0)[:, None]
            )
            scales = self.process.scales(backgrounds.values[rows]) / self._scales[place]
            if self.is_common and np.allclose(scales, 1, rtol=1e-9):
                continue
            projected = Projected.under(exact, reference, sources[rows], draws)
            found[rows] += projected.rescale(scales)[:, None]
            if self.process.correlation is not uncorrelated:
                found[rows, 0] += self._correlator(projected, n == 0, exact.cores)
        return found

    def _nearest_to(self, values: FloatArray) -> tuple[IntArray, FloatArray]:
        """The places, and their distances in about the standard deviations that data would give."""

        def variances(scales: FloatArray) -> FloatArray:
            return np.log1p((scales[:, None] * self._seen) ** 2).reshape(len(scales), -1)

        distances = cdist(variances(self.process.scales(values)), variances(self._scales))
        return distances.argmin(axis=1), distances.min(axis=1) / math.sqrt(2)


def is_common(process: Process) -> bool:
    return process.spectrum is power_law and process.correlation is uncorrelated


def in_chunks(places: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Each place with some of its rows, the commonest place first."""
    found, counts = np.unique(places, return_counts=True)
    for place in found[np.argsort(-counts, kind="stable")]:
        rows = np.flatnonzero(places == place)
        for chunk in np.array_split(rows, math.ceil(len(rows) / CHUNK)):
            yield int(place), chunk
