"""A draw of one pulsar's distance, which all the binaries share.

The cells are those of `binary.distance_rule`, for the binary whose term changes most with the
distance. They are weighed at one node of the noise. That only guides the draw, whose weight then
makes Λ right on average at every node.
"""

from typing import NamedTuple

import numpy as np

from kalman_pta.likelihood.grams import grams, times_of
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.signals.binary.distance_rule import DRAWN, DistanceRule
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.several.terms import Terms, terms_of
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import unpacked
from kalman_pta.numerics.segments import ln_sums, picked_in_runs, starts_of
from kalman_pta.physics.chirp import Chirps

_BLOCK = 256  # cells that are weighed together
_FLATTENING = 0.85  # the power of Λ that a cell's chance follows, in case the node is too quiet


class Guide(NamedTuple):
    """The noise at which one pulsar's distances are weighed."""

    pulsar: Solver
    background: Background
    node: IntArray  # one


def drawn_distances(
    signal: Signal, guide: Guide, sources: FloatArray, quantiles: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each draw's distance in kpc, and ln of its weight. `quantiles` pick a cell, and a place."""
    pulsar, background, node = guide
    rule = DistanceRule.of([pulsar.model.distance], pulsar.model.span.duration)

    def ln_ratios(owners: IntArray, kpc: FloatArray) -> FloatArray:
        found, needed = np.zeros(len(owners)), np.flatnonzero(np.bincount(owners)[owners] > 1)
        for part in (needed[first : first + _BLOCK] for first in range(0, len(needed), _BLOCK)):
            terms = Terms.of(
                signal, pulsar, sources[owners[part]], kpc[part, None], background, node
            )
            found[part] = terms.ln_ratio + terms.drawn(np.zeros_like(part), None)[0]
        return found[:, None]

    cells = rule.cells(*_hardest(signal, guide, sources, rule), ln_ratios, DRAWN, quantiles[:, 1])
    starts = starts_of(cells.owners)
    ln_chances = cells.ln_weights + _FLATTENING * cells.ln_ratios[:, 0]
    ln_chances -= ln_sums(ln_chances, starts)[cells.owners]
    picked = picked_in_runs(ln_chances, starts, quantiles[:, 0])
    return cells.kpc[picked], (cells.ln_weights - ln_chances)[picked]


def _hardest(
    signal: Signal, guide: Guide, sources: FloatArray, rule: DistanceRule
) -> tuple[Chirps, FloatArray]:
    """In each draw, the Earth term of the binary that needs most cells, and its own term's ρ²."""
    pulsar, (draws, count, size) = guide.pulsar, sources.shape
    medians = np.tile(rule.medians, (draws, 1))
    waves = terms_of(signal, pulsar.model, times_of(pulsar), sources, medians)
    products = grams(pulsar, waves, guide.background, guide.node).products[:, :, 0]
    squares = unpacked(products).diagonal(axis1=1, axis2=2).clip(0)
    powers = ((squares[:, 1::2] + squares[:, 2::2]) / 2).ravel()
    earth = Chirps.at_earth(sources.reshape(-1, size), pulsar.model.direction[None])
    shifts = earth.omegas - earth.at_pulsar(np.arange(len(powers)), rule.medians).omegas
    demands = (shifts * np.minimum(powers, np.sqrt(powers))).reshape(draws, count)
    chosen = (np.arange(count) == demands.argmax(axis=1, keepdims=True)).ravel()
    return earth.at(chosen), powers[chosen]
