"""Quadrature over a pulsar's distance, which sets the frequency ω of its own term.

The variable is z, the standard normal with the distance's quantile, so every prior looks alike.
The likelihood changes with ξ = ωT + 10 ln ωT, over about 3.5 / ρ for a term of signal-to-noise
ratio ρ. Cells are even in a sum of z and ξ, so that the midpoint rule resolves both. A light or
faint source needs one cell. For a loud one the cells start wide, and those near a peak are split
in three until they are narrow enough.

With each node at random in its cell, the sum is right on average however few the cells are.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import log
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.numerics.segments import ln_sums, starts_of
from kalman_pta.physics.chirp import Chirps
from kalman_pta.physics.distances import Distance

FARTHEST = 8.0  # in z. A prior counts as ending here
_PER_Z = 512  # entries of a prior's table
_LOG_SHARE = 10.0  # of ξ, since the timing model and red noise hide a slow wave ever more steeply
_FEW = 40  # cells, which are not worth starting wide
_MOST_SPLITS = 9


class Fineness(NamedTuple):
    reach: float  # in z, for a faint term
    boldness: float  # the share of a term's ρ² that it may spend on a greater z²
    z_step: float
    xi_step: float  # for a term with ρ near one, and twice that over ρ for a loud one
    faint: float  # the ρ² below which the steps in ξ lengthen
    steady: float  # the change in ln Λ across the reach, below which one cell is enough
    margin: float  # ln of the ratio to the peak, at which a cell is dropped
    stride: int  # entries of a prior's table, between the points at which ξ is computed

    def times(self, resolution: int) -> "Fineness":
        steps = ("z_step", "xi_step", "faint", "steady")
        finer = {name: getattr(self, name) / resolution for name in steps}
        return self._replace(reach=self.reach + math.log(resolution), **finer)


EXACT = Fineness(
    reach=3.9,
    boldness=1.0,
    z_step=1.0,
    xi_step=2.7,
    faint=0.01,
    steady=0.002,
    margin=12.0,
    stride=64,
)
DRAWN = Fineness(
    reach=3.9, boldness=1.0, z_step=2.6, xi_step=3.2, faint=2.0, steady=0.4, margin=9.0, stride=128
)
ROUGH = Fineness(
    reach=2.8, boldness=0.1, z_step=1.9, xi_step=3.5, faint=0.7, steady=0.5, margin=6.0, stride=256
)


@dataclass(frozen=True, eq=False)
class Cells:
    """Each belongs to one pulsar term, its owner. They are in order of owner, and then of z."""

    owners: IntArray
    z: FloatArray  # indexed [low edge, node or high edge, cell]
    kpc: FloatArray  # at the node
    ln_weights: FloatArray
    ln_ratios: FloatArray  # indexed [cell, column]


@dataclass(frozen=True, eq=False)
class DistanceRule:
    tables: FloatArray  # each pulsar's distance at even steps of z
    duration: float

    @classmethod
    def of(cls, priors: Sequence[Distance], duration: float) -> "DistanceRule":
        return cls(np.array([_tabulated(prior) for prior in priors]), duration)

    @property
    def medians(self) -> FloatArray:
        return self.tables[:, self.tables.shape[1] // 2]

    def cells(
        self,
        earth: Chirps,
        powers: FloatArray,
        ln_ratios: Callable[[IntArray, FloatArray], FloatArray],
        fineness: Fineness,
        offsets: FloatArray | None = None,
    ) -> Cells:
        """For the pulsar terms of `earth`, whose ρ² are about `powers`.

        `ln_ratios` takes owners and distances. Its columns, such as nodes of the noise, add up.
        With `offsets`, each term has its nodes at that quantile of their cells, and not midway.
        """
        u = 1 - earth.rates * self.duration / 2
        turns, slowing = earth.omegas * self.duration * u**-0.375, earth.rates * earth.lags / u
        owners, z, splits = _first_cells(turns, slowing, powers, self.tables, fineness)

        def nodes() -> tuple[FloatArray, FloatArray]:
            if offsets is None:
                return _nodes(owners, z, self.tables)
            z[1], ln_shares = _in_cells(z, np.where(splits[owners], 0.5, offsets[owners]))
            return _nodes(owners, z, self.tables)[0], ln_shares

        kpc, ln_weights = nodes()
        ln_totals = ln_sums(ln_weights, starts_of(owners))
        done = []
        while True:
            found = owners, z.T, kpc, ln_weights - ln_totals[owners], ln_ratios(owners, kpc)
            if not (wide := splits[owners] > 0).any():
                break
            done.append([each[~wide] for each in found])
            heights = ln_weights[wide] + np.logaddexp.reduce(found[-1][wide], axis=1)
            owners, z = _split(owners[wide], z[:, wide], heights, splits, fineness.margin)
            splits = (splits - 1).clip(0)
            kpc, ln_weights = nodes()
        if done:
            joined = [np.concatenate(parts) for parts in zip(*done, found, strict=True)]
            order = np.argsort(joined[0], kind="stable")
            return Cells(joined[0][order], joined[1][order].T, *(x[order] for x in joined[2:]))
        return Cells(owners, z, *found[2:])


@lru_cache(256)
def _tabulated(prior: Distance) -> FloatArray:
    return prior.at(np.linspace(-FARTHEST, FARTHEST, round(2 * FARTHEST * _PER_Z) + 1))


def _in_cells(z: FloatArray, quantiles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """z at these quantiles of the normal within each cell, and ln of the cells' probabilities."""
    side = np.where(z[0] + z[2] > 0, -1, 1)  # the lower tail keeps its digits
    low, high = ndtr(side * z[0]), ndtr(side * z[2])
    return side * ndtri(low + quantiles * (high - low)), np.log(np.abs(high - low) + 1e-300)


def _split(
    owners: IntArray, z: FloatArray, heights: FloatArray, splits: IntArray, margin: float
) -> tuple[IntArray, FloatArray]:
    """Thirds of the cells that could hold some of their owner's peak."""
    starts = starts_of(owners)
    tops = np.repeat(np.maximum.reduceat(heights, starts[:-1]), np.diff(starts))
    # A node can miss a peak by half of its cell, which after the last split is under 1σ.
    kept = heights >= tops - (math.sqrt(margin) + 3.0 ** splits[owners]) ** 2
    low, high = z[0, kept, None], z[2, kept, None]
    sixths = np.arange(3)[:, None, None] + np.arange(0, 6, 2)
    return np.repeat(owners[kept], 3), (low + (high - low) * sixths / 6).reshape(3, -1)


@inlined
def _xi(turns: float, slowing: float, kpc: float) -> float:
    eighth = math.sqrt(math.sqrt(math.sqrt(1 + slowing * kpc)))
    own = turns / (eighth * eighth * eighth)
    return own + _LOG_SHARE * log(own + 0.5)


@compiled
def _first_cells(
    turns: FloatArray, slowing: FloatArray, powers: FloatArray, tables: FloatArray, fine: Fineness
) -> tuple[IntArray, FloatArray, IntArray]:
    """Their owners and z, and how many times each owner's are still to be split."""
    terms, centre, spacing = len(turns), tables.shape[1] // 2, fine.stride / _PER_Z
    counts, splits = np.ones(terms, dtype=np.int64), np.zeros(terms, dtype=np.int64)
    knots, densities = np.empty(terms, dtype=np.int64), np.zeros(terms)
    for i in range(terms):
        n, power = i % len(tables), powers[i]
        reach = min(math.sqrt(fine.reach**2 + fine.boldness * power), FARTHEST)
        knots[i] = round(reach / spacing)
        near, far = (
            tables[n, centre - fine.stride * knots[i]],
            tables[n, centre + fine.stride * knots[i]],
        )
        span = _xi(turns[i], slowing[i], near) - _xi(turns[i], slowing[i], far)
        if min(span, 4.0) * power < fine.steady:
            continue
        sharpness = math.sqrt(power + 2 * math.sqrt(power)) / 2
        densities[i] = min(power / fine.faint, 1.0) * max(sharpness, 1.0) / fine.xi_step
        while span * densities[i] > _FEW and sharpness > 3 and splits[i] < _MOST_SPLITS:
            densities[i], sharpness, splits[i] = densities[i] / 3, sharpness / 3, splits[i] + 1
        counts[i] = math.ceil(span * densities[i] + 2 * knots[i] * spacing / fine.z_step)

    owners, z = np.repeat(np.arange(terms), counts), np.empty((3, counts.sum()))
    coarse = tables[:, :: fine.stride].copy()
    places, first = np.empty(coarse.shape[1]), 0
    for i in range(terms):
        if counts[i] == 1:
            z[0, first], z[1, first], z[2, first] = -FARTHEST, 0.0, FARTHEST
        else:
            n, last = i % len(tables), 2 * knots[i]
            kpc, turn, slow = coarse[n, centre // fine.stride - knots[i] :], turns[i], slowing[i]
            rise, density = spacing / fine.z_step, densities[i]
            for k in range(last + 1):
                places[k] = k * rise - density * _xi(turn, slow, kpc[k])
            k, half = 0, (places[last] - places[0]) / (2 * counts[i])
            for mark in range(2 * counts[i] + 1):
                place = places[0] + mark * half
                while k < last - 1 and places[k + 1] < place:
                    k += 1
                value = spacing * (k - knots[i] + (place - places[k]) / (places[k + 1] - places[k]))
                if mark < 2 * counts[i]:
                    z[mark % 2, first + mark // 2] = value
                if mark > 0 and mark % 2 == 0:
                    z[2, first + mark // 2 - 1] = value
        first += counts[i]
    return owners, z, splits


@compiled
def _nodes(owners: IntArray, z: FloatArray, tables: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each cell's distance, and ln of the normal's density there times the cell's width."""
    kpc, ln_weights = np.empty(len(owners)), np.empty(len(owners))
    for cell in range(len(owners)):
        n, place = owners[cell] % len(tables), (z[1, cell] + FARTHEST) * _PER_Z
        k = min(int(place), tables.shape[1] - 2)
        kpc[cell] = tables[n, k] + (place - k) * (tables[n, k + 1] - tables[n, k])
    for cell in range(len(owners)):
        ln_weights[cell] = log(z[2, cell] - z[0, cell] + 1e-300) - z[1, cell] ** 2 / 2
    return kpc, ln_weights
