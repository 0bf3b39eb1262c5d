"""The few backgrounds at which the approximate likelihood is tabulated, which are its places.

With a fixed index, every likely node of the noise grid is one. A free index has too many, so a
place stands for the nodes that are nearest to it, and the correction goes on to any of those.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import NoiseGrid
from kalman_pta.numerics.arrays import FloatArray, IntArray

_MOST = 24  # with a free index. More cost time at once, and fewer in the correction
_BESIDE = 0.05  # the weight of a guess at a source, in sharing a place out among its nodes
_FLATTENING = 0.25  # the power of a node's mass that counts, beside its squared distance
_LEEWAY = 2.0  # times its expected share, that a node at the edge may have


@dataclass(frozen=True, eq=False)
class Places:
    grid: NoiseGrid
    exact: Exact

    @cached_property
    def nodes(self) -> IntArray:
        """Of the grid's rule, in order. Each next one is likely, and far from those before."""
        likely = self.grid.likely
        if not self.exact.common.has_free_index or len(likely) <= _MOST:
            return likely
        masses = softmax(self.grid.ln_masses[likely], axis=0).max(axis=1)
        squares = cdist(*[self._positions(self.scales[likely])] * 2, "sqeuclidean")
        chosen = set(self.grid.ln_masses[likely].argmax(axis=0).tolist())
        for _ in range(_MOST - len(chosen)):
            chosen.add((masses**_FLATTENING * squares[list(chosen)].min(axis=0)).argmax())
        return likely[sorted(chosen)]

    @cached_property
    def backgrounds(self) -> list[Background]:
        return [self.grid.rule.values(node) for node in self.nodes]

    @cached_property
    def ln_posterior(self) -> FloatArray:
        """Of each place, without a source."""
        return self.ln_masses[:, 0] - self.grid.ln_evidences[0]

    @cached_property
    def values(self) -> FloatArray:
        """The amplitude and the index of every node of the rule."""
        rule = self.grid.rule
        return np.column_stack([rule.amplitudes, np.repeat(rule.indices, np.diff(rule.starts))])

    @cached_property
    def scales(self) -> FloatArray:
        """Of the sinusoids, likewise."""
        common, span = self.exact.common, self.exact.duration
        return np.array(
            [common.scales(span, (amplitude, index)) for amplitude, index in self.values]
        )

    def nearest_to(self, scales: FloatArray) -> tuple[IntArray, FloatArray]:
        """The places, and their distances in about the standard deviations that data would give."""
        distances = cdist(self._positions(scales), self._positions(self.scales[self.nodes]))
        return distances.argmin(axis=1), distances.min(axis=1) / math.sqrt(2)

    @cached_property
    def nearest(self) -> tuple[IntArray, FloatArray]:
        """To every node of the rule."""
        places, distances = self.nearest_to(self.scales)
        places[self.nodes] = np.arange(len(self.nodes))  # even where they look alike
        return places, distances

    @cached_property
    def parts(self) -> FloatArray:
        """Each node's share of its place, which is none unless it is likely."""
        likely, found = self.grid.likely, np.zeros(len(self.values))
        alone, *beside = softmax(self.grid.ln_masses[likely], axis=0).T
        masses, places = alone + _BESIDE * np.sum(beside, axis=0), self.nearest[0][likely]
        found[likely] = masses / np.bincount(places, masses)[places]
        return found

    @cached_property
    def ln_masses(self) -> FloatArray:
        """The grid's, for all that each place stands for."""
        return self.grid.ln_masses[self.nodes] - np.log(self.parts[self.nodes, None])

    def at_edge(self, places: IntArray, shares: FloatArray) -> float:
        """How much more of a posterior than was expected lies beside nodes that were left out."""
        likely = set(self.grid.likely.tolist())
        edge = [node for node in likely if not set(self.grid.rule.neighbours(node)) <= likely]
        expected = np.exp(self.grid.ln_masses[edge] - self.grid.ln_evidences).max(axis=1)
        found = (
            np.bincount(places, shares, len(self.nodes))[self.nearest[0][edge]] * self.parts[edge]
        )
        return float((found - _LEEWAY * expected).clip(0).sum())

    def _positions(self, scales: FloatArray) -> FloatArray:
        """The log of the variance of each sinusoid in each pulsar."""
        seen = np.array([each.common_sizes() for each in self.exact.algebras])
        return np.log1p((scales[:, None] * seen) ** 2).reshape(len(scales), -1)
