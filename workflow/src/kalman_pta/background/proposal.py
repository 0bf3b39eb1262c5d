"""A distribution that is like the posterior of the spectrum and of every pulsar's noise.

Each parameter of the spectrum is a share of the way through its prior, in one of many cells, and
each pulsar's noise is a node. Within a group these are independent. The groups divide the
spectrum's posterior, and so follow the way that the noise trades against it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans, vq

from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.kernel_density import smoothed_histogram

_CELLS = 1000
# Kernels, as shares of the mass and as widths in the draws' σ. The wide ones guard the tails.
_KERNELS = ((0.87, 0.15), (0.11, 0.7), (0.02, 4.0))
_FLATTENED, _FLATTENING = 0.05, 0.6  # the share that follows this power of the nodes' posterior
_ANYWHERE = 1e-3  # the share of each variable that is spread evenly
_ABSENT = 0.1  # the weight of a group for a background too weak to see, which chains may miss
_VISITS_PER_GROUP, _MOST_GROUPS = 3, 80  # for one parameter. Each further one needs more draws


class Visits(NamedTuple):
    """A few states of the chains, one to a row."""

    shares: FloatArray
    posteriors: FloatArray  # of every node, given the rest of the state


@dataclass(frozen=True, eq=False)
class Proposal:
    weights: FloatArray  # of the groups
    masses: FloatArray  # indexed [group, category], with the nodes first and then all cells
    starts: IntArray  # of each pulsar's categories, and then of each parameter's
    pulsars: int

    @classmethod
    def fitted(
        cls, products: FourierProducts, shares: FloatArray, visits: Visits, rng: np.random.Generator
    ) -> "Proposal":
        """To draws of the spectrum, of which the visits are some."""
        count, (labels, visited) = shares.shape[1], _grouped(shares, visits.shares, rng)

        def group(posterior: FloatArray, cells: FloatArray) -> FloatArray:
            flattened = products.posteriors(_FLATTENING * np.log(posterior + 1e-300))
            return np.append(posterior + _FLATTENED * (flattened - posterior), cells)

        masses = [
            group(visits.posteriors[visited == each].mean(axis=0), _cells(shares[labels == each]))
            for each in np.unique(visited)
        ]
        alone = products.posteriors(products.ln_weights[:, 0])
        masses.append(group(alone, np.full(count * _CELLS, 1 / _CELLS)))
        # A chain lingers where the proposal seldom goes, so small groups get more than their share.
        sizes = np.sqrt(np.bincount(labels)[np.unique(visited)])
        weights = np.append((1 - _ABSENT) * sizes / sizes.sum(), _ABSENT)
        starts = np.append(products.starts[:-1], len(alone) + _CELLS * np.arange(count + 1))
        even = np.repeat(1 / np.diff(starts), np.diff(starts))
        mixed = (1 - _ANYWHERE) * np.array(masses) + _ANYWHERE * even
        return cls(weights, mixed, starts, len(products.starts) - 1)

    @cached_property
    def marginal(self) -> "Proposal":
        """With every variable independent."""
        return Proposal(np.ones(1), self.weights[None] @ self.masses, self.starts, self.pulsars)

    @property
    def quantiles(self) -> int:
        """How many make a draw."""
        return len(self.starts)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, IntArray]:
        return self.at(rng.random((count, self.quantiles)))

    def at(self, quantiles: FloatArray) -> tuple[FloatArray, IntArray]:
        """Shares and nodes. The first quantile picks the group."""
        groups = np.searchsorted(self.weights.cumsum()[:-1], quantiles[:, :1])
        firsts, count = groups * self.masses.shape[1], len(self.starts) - 1
        marks = groups * count + np.arange(count) + quantiles[:, 1:]
        found = np.searchsorted(self._cumulative, marks) - firsts
        found = found.clip(self.starts[:-1], self.starts[1:] - 1)
        short = (self._cumulative[firsts + found] - marks) / self.masses[groups, found]
        places = found - self.starts[:-1] + 1 - short.clip(1e-9, 1)
        return places[:, self.pulsars :] / _CELLS, found[:, : self.pulsars]

    def ln_density(
        self, shares: FloatArray, nodes: IntArray, chosen: slice = slice(None)
    ) -> FloatArray:
        """Of these nodes, which may be none, and of the `chosen` parameters."""
        cells = self.starts[self.pulsars : -1] + (shares * _CELLS).astype(int)
        terms = self.ln_masses[:, np.hstack([nodes, cells[:, chosen]])].sum(axis=2)
        total = np.logaddexp.reduce(terms + np.log(self.weights)[:, None])
        return total + cells[:, chosen].shape[1] * np.log(_CELLS)

    @cached_property
    def ln_masses(self) -> FloatArray:
        return np.log(self.masses)

    @cached_property
    def _cumulative(self) -> FloatArray:
        return self.masses.cumsum()


def _grouped(
    shares: FloatArray, visited: FloatArray, rng: np.random.Generator
) -> tuple[IntArray, IntArray]:
    """By k-means, in coordinates that take out the ridge of amplitude and index."""
    if not (count := shares.shape[1]):
        return np.zeros(len(shares), dtype=int), np.zeros(len(visited), dtype=int)
    covariance = np.cov(shares.T) + np.eye(count) / _CELLS**2
    whitener = np.linalg.inv(np.linalg.cholesky(covariance)).T
    groups = max(1, min(len(visited) // _VISITS_PER_GROUP, _MOST_GROUPS) // max(count, 2))
    centres = kmeans(visited @ whitener, groups, iter=3, seed=rng)[0]
    return vq(shares @ whitener, centres)[0], vq(visited @ whitener, centres)[0]


def _cells(shares: FloatArray) -> FloatArray:
    """The masses of each parameter's."""
    found = np.zeros((shares.shape[1], _CELLS))
    for masses, column in zip(found, shares.T, strict=True):
        for part, width in _KERNELS:
            masses += part * smoothed_histogram(column, _CELLS, width * (column.std() + 2 / _CELLS))
    return found
