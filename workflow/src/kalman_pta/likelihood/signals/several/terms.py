"""The Earth terms and the pulsar terms of several sources in one pulsar, at a known distance."""

from dataclasses import dataclass

import numpy as np

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.grams import grams, times_of
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.per_pulsar import ByNode
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.several import phases
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.source import OMEGA


@dataclass(frozen=True, eq=False)
class Terms(ByNode):
    """Its `ln_terms` take the pulsar terms to be Gaussian, and `drawn` mends that."""

    nodes: IntArray
    ln_terms: FloatArray
    products: FloatArray  # as `phases.eliminate` left them
    order: (
        IntArray  # of each draw's terms. It is by frequency, so those that overlap are neighbours
    )
    distances: FloatArray  # each draw's, in a column if the signal has one

    @classmethod
    def of(
        cls,
        signal: Signal,
        pulsar: Solver,
        sources: FloatArray,
        distances: FloatArray,
        background: Background,
        nodes: IntArray,
    ) -> "Terms":
        """`sources` are indexed [draw, source, parameter]."""
        order = np.argsort(sources[:, :, OMEGA], axis=1)
        sources = np.take_along_axis(sources, order[..., None], 1)
        waves = terms_of(signal, pulsar.model, times_of(pulsar), sources, distances)
        products, ln_weights = grams(pulsar, waves, background, nodes)
        ln_terms = ln_weights + phases.eliminate(products, waves.shape[1] // 2)
        return cls(nodes, ln_terms, products, order, distances)

    def drawn(
        self, places: IntArray, quantiles: FloatArray | None
    ) -> tuple[FloatArray, FloatArray]:
        """ln of the factor that makes Λ right on average, and each χ and then any distance.

        `places` may go round the draws several times. With no quantiles the phases are medians,
        which serve as well as a mode.
        """
        rows = np.arange(len(places)) % len(self.products)
        products, order = self.products[rows, :, places], self.order[rows]
        if products.shape[1] == 1:
            return np.zeros(len(rows)), np.full(order.shape, np.nan)
        middle = np.full((len(rows), 2 * order.shape[1]), 0.5)
        ln_ratios, chi = phases.ratio(products, middle if quantiles is None else quantiles)
        chi = np.take_along_axis(chi, order.argsort(), 1)
        return ln_ratios, np.hstack([chi, self.distances[rows]])

    def own_at(self, places: IntArray, quantiles: FloatArray | None) -> FloatArray:
        return self.drawn(places, quantiles)[1]


def terms_of(
    signal: Signal,
    model: LinearModel,
    times: FloatArray,
    sources: FloatArray,
    distances: FloatArray,
) -> FloatArray:
    """The sum of the Earth terms, and what each cos χ and sin χ multiplies: [draw, wave, time]."""
    draws, count, size = sources.shape
    flat, distances = sources.reshape(-1, size), distances.repeat(count, axis=0)

    def at(chi: float) -> FloatArray:
        own = np.column_stack([np.full(len(flat), chi), distances])
        found = signal.waves(flat, own, model.direction, times, model.integrated)
        return found.reshape(draws, count, -1)

    if not signal.fits_pulsar_terms:
        return at(0.0).sum(axis=1, keepdims=True)
    ahead, waves = at(0.0), np.empty((draws, 1 + 2 * count, len(times)))
    earth = (ahead + at(np.pi)) / 2
    waves[:, 0] = earth.sum(axis=1)
    waves[:, 1::2], waves[:, 2::2] = ahead - earth, at(np.pi / 2) - earth
    return waves
