"""The whole model's likelihood, at draws of the background and of every pulsar's unknowns.

`Exact` has independent pulsars at one common process. This adds any spectrum and correlation,
on the same first harmonics of the span.

A draw is some quantiles. The first pick the background. The rest pick each pulsar's noise and own
parameters, from their posterior under the nearest common process that the approximate likelihood
holds. Over the quantiles, the mean of the resulting weight is the exact Λ of the source, against
no source under a common process.

A free spectrum has too many parameters to pick blindly. So the pulsars are drawn at any place, and
the spectrum then from its posterior given them. The weight is the mean L over free spectra, in the
place of the mean L over the places.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from kalman_pta.likelihood.correlations import Correlator, Projected
from kalman_pta.likelihood.exact import CHUNK, Exact
from kalman_pta.likelihood.free_spectrum import freed, ln_others
from kalman_pta.likelihood.places import Places
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.noise.correlations import uncorrelated
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.spectra import free_spectrum, power_law

# The share of the draws that go where the approximate posterior seldom does, in case the exact one
# lies there. Only correlations, or another spectrum, are likely to move it so far.
_DEFENSIVE, _SLIGHTLY_DEFENSIVE = 0.1, 0.005
# Those follow the posterior's cube root, and fall as the cube of the distance beyond its nodes.
_FLATTENING, _TAIL = 3.0, 3.0
_NO_BACKGROUND = Process("none", np.empty(0), power_law, {"amplitude": 0.0, "index": 0.0})


class Backgrounds(NamedTuple):
    """One for each draw."""

    values: FloatArray  # of the spectrum's parameters, unless the draw's own data are to give them
    places: IntArray  # under which the pulsars are drawn
    ln_weights: FloatArray  # the prior over the proposal
    nodes: IntArray | None  # of the noise grid, if the spectrum is its power law


class ExactModel:
    def __init__(
        self,
        exact: Exact,
        places: Places,
        by_place: Callable[[FloatArray], FloatArray],
        process: Process | None,
    ) -> None:
        """`by_place` gives the approximate ln (weight × Λ) of some sources, at each place."""
        self.process = process = process or _NO_BACKGROUND
        self.exact, self.places, self._by_place = exact, places, by_place
        self.is_power_law, self.is_common = process.spectrum is power_law, is_common(process)
        self.defensive = _SLIGHTLY_DEFENSIVE if self.is_common else _DEFENSIVE
        self._is_free = process.spectrum is free_spectrum
        self._of_background = 1 if self.is_power_law else self._is_free + len(process.free)
        self.quantiles = self._of_background + self.exact.signal.quantiles * len(self.exact.pulsars)
        self._correlator = Correlator(process.correlation, self.exact)
        self._scales = places.scales[nodes := places.nodes]
        self._ln_priors = np.log(places.grid.rule.weights[nodes] / places.parts[nodes])
        self._ln_noise = places.ln_posterior - self._ln_priors

    def ln_terms(self, sources: FloatArray) -> FloatArray:
        """The approximate ln (weight × Λ) by place. Sources with no columns stand for none."""
        if sources.size:
            return self._by_place(sources)
        return np.tile(self.places.ln_posterior, (len(sources), 1))

    def backgrounds(self, ln_terms: FloatArray, quantiles: FloatArray) -> Backgrounds:
        """`ln_terms` are the approximate likelihood's, by place, for each draw's source."""
        if self._is_free:
            return self._places_alone(ln_terms, quantiles)
        if not self.is_power_law:
            values = self.process.values(quantiles[:, : self._of_background])
            places = self.places.nearest_to(self.process.scales(values))[0]
            return Backgrounds(values, places, np.zeros(len(values)), None)
        rule, (places, distances) = self.places.grid.rule, self.places.nearest
        within = places == np.arange(len(self._scales))[:, None]
        wide, narrow = within / (1 + distances) ** _TAIL, within * self.places.parts
        nodes, ln_shares = self._picked(ln_terms, wide, narrow, rule.strengths, quantiles[:, 0])
        ln_weights = np.log(rule.weights[nodes]) - ln_shares
        return Backgrounds(self.places.values[nodes], places[nodes], ln_weights, nodes)

    def _places_alone(self, ln_terms: FloatArray, quantiles: FloatArray) -> Backgrounds:
        strengths = self.places.grid.rule.strengths[self.places.nodes]
        itself = np.eye(len(strengths))
        places, ln_shares = self._picked(ln_terms, itself, itself, strengths, quantiles[:, 0])
        values = np.empty((len(places), len(self.process.parameters)))
        return Backgrounds(values, places, self._ln_priors[places] - ln_shares, None)

    def _picked(
        self,
        ln_terms: FloatArray,
        wide: FloatArray,
        narrow: FloatArray,
        strengths: FloatArray,
        quantiles: FloatArray,
    ) -> tuple[IntArray, FloatArray]:
        """The node at each quantile, counting from the weakest, and the log of its chance.

        `wide` shares each place out among the nodes for the defensive draws, and `narrow` for the
        rest.
        """
        flat, steep = (softmax(ln_terms / each, axis=1) for each in (_FLATTENING, 1))
        flat /= flat @ wide.sum(axis=1, keepdims=True)
        weights = np.hstack([self.defensive * flat, (1 - self.defensive) * steep])
        order = np.argsort(strengths, kind="stable")
        parts = np.vstack([wide, narrow]).T[order]
        ends, ranks = parts.cumsum(axis=0), np.zeros(len(weights), dtype=int)
        targets = np.maximum(quantiles, 1e-300) * (weights @ ends[-1])
        for step in 2 ** np.arange(len(order).bit_length())[::-1]:  # a binary search
            further = (ranks + step).clip(max=len(order) - 1)
            ranks = np.where(np.vecdot(weights, ends[further - 1]) < targets, further, ranks)
        return order[ranks], np.log(np.vecdot(weights, parts[ranks]) + 1e-300)

    def by_pulsar(self, quantiles: FloatArray) -> FloatArray:
        """The pulsars' own quantiles, indexed [draw, pulsar, unknown]."""
        return quantiles[:, self._of_background :].reshape(
            len(quantiles), len(self.exact.pulsars), -1
        )

    def ln_ratios(
        self, sources: FloatArray, backgrounds: Backgrounds, quantiles: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each draw's ln Λ with correlations and without, in two columns, and its spectrum."""
        exact, found, own = self.exact, np.empty((len(sources), 2)), self.by_pulsar(quantiles)
        values = backgrounds.values.copy()
        for n, (place, rows) in enumerate(in_chunks(backgrounds.places)):
            reference, unit = self.places.backgrounds[place], self._scales[place]
            draws = exact.draws_of_all(sources[rows], reference, own[rows])
            found[rows] = (
                self._ln_noise[place] + np.sum([x.ln_ratios for x in draws], axis=0)[:, None]
            )
            if self.is_common and np.allclose(
                self.process.scales(values[rows]) / unit, 1, rtol=1e-9
            ):
                continue
            projected = Projected.under(exact, reference, sources[rows], draws)
            if self._is_free:
                others = ln_others(projected, self._scales / unit) + self._ln_priors
                shares = quantiles[rows, 1 : self._of_background]
                values[rows], gains = freed(projected, unit, self.process, shares)
                found[rows] += (gains - logsumexp(others, axis=1))[:, None]
            else:
                found[rows] += projected.rescale(self.process.scales(values[rows]) / unit)[:, None]
            if self.process.correlation is not uncorrelated:
                found[rows, 0] += self._correlator(projected, n == 0, exact.cores)
        return found, values


def is_common(process: Process | None) -> bool:
    process = process or _NO_BACKGROUND
    return process.spectrum is power_law and process.correlation is uncorrelated


def in_chunks(places: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Each place with some of its rows, the commonest place first."""
    found, counts = np.unique(places, return_counts=True)
    for place in found[np.argsort(-counts, kind="stable")]:
        rows = np.flatnonzero(places == place)
        for chunk in np.array_split(rows, math.ceil(len(rows) / CHUNK)):
            yield int(place), chunk
