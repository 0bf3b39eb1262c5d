"""Red noise with a power-law spectrum of unknown amplitude A and index γ.

With v the variances of its modes at unit amplitude, in units of all other noise, and r = A² v,

    ln L = -Σ [ln(1 + r) + d² / (1 + r)] / 2,    dξ / d ln A = √(2 Σ r² / (1 + r)²).

ξ counts the steps in A that data could tell apart. As in `kalman.sigma_nodes`, the rule is Gauss's
in ξ, so every amplitude too small to see shares one node.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import softmax

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.noise.interface import Spectrum
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.likelihood.priors import Bounds
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.quadrature import gauss_rule, logarithmic_cells, nodes_for
from kalman_pta.physics.timing_noise import power_law_columns, power_law_scales

_PANEL = 16.0  # steps of ξ under one Gauss rule; a longer one would crowd its nodes at the ends
_KNOTS = 100  # amplitudes at which dξ / d ln A is computed
_INVISIBLE = 1e-4  # a total ξ below which one node is enough
_ROWS_PER_INDEX = 1.4  # to begin with
_FEWEST_ROWS, _MOST_ROWS = 3, 70
# Rows that are under 1.5σ apart have at most these shares of a posterior in any one and any two.
_FULLEST_ROW, _FULLEST_PAIR = 0.6, 0.92
_GROWTH = 1.25  # in the number of rows, at least


@dataclass(frozen=True)
class PowerLaw:
    """Sines and cosines at the harmonics of the whole array's span."""

    names: tuple[str, str]
    amplitude: Bounds
    index: Bounds
    harmonics: int

    @property
    def has_free_index(self) -> bool:
        return self.index[0] < self.index[1]

    def columns(self, model: LinearModel, times: FloatArray, index: float) -> FloatArray:
        return power_law_columns(times, model.span.duration, 1.0, index, self.harmonics)

    def scales(self, span: float, values: tuple[float, float]) -> FloatArray:
        """Of the columns' coefficients, in seconds, at an amplitude and an index."""
        return power_law_scales(span, *values, self.harmonics)

    def rule(self, model: LinearModel, spectrum: Spectrum, resolution: int) -> Rule:
        def ln_masses(rule: Rule) -> FloatArray:
            parts = zip(map(spectrum, rule.indices), rule.rows, strict=True)
            found = [_ln_likelihood(*modes, rule.amplitudes[row]) for modes, row in parts]
            return (np.concatenate(found) + np.log(rule.weights))[:, None]

        def variances(index: float) -> FloatArray:
            return spectrum(index)[0]

        rule = self.resolved_rule(variances, ln_masses)
        if resolution == 1:
            return rule
        return self._rule(variances, resolution * len(rule.indices), resolution)

    def resolved_rule(
        self, variances: Callable[[float], FloatArray], ln_masses: Callable[[Rule], FloatArray]
    ) -> Rule:
        """The rule with the fewest rows that resolves each posterior, a column of `ln_masses`."""
        width = self.index[1] - self.index[0]
        rows = max(_FEWEST_ROWS, math.ceil(_ROWS_PER_INDEX * width))
        while True:
            rule = self._rule(variances, rows, 1)
            if width == 0 or rows == _MOST_ROWS:
                return rule
            *_, second, first = np.sort(softmax(rule.by_row(ln_masses(rule)), axis=0), axis=0)
            excess = max(first.max() / _FULLEST_ROW, (first + second).max() / _FULLEST_PAIR)
            if excess <= 1:
                return rule
            rows = min(math.ceil(_GROWTH * rows * excess), _MOST_ROWS)

    def _rule(self, variances: Callable[[float], FloatArray], rows: int, resolution: int) -> Rule:
        """With this many rows, unless the index is fixed."""
        low, high = self.index
        places, shares = np.polynomial.legendre.leggauss(rows if low < high else 1)
        indices = low + (high - low) * (1 + places) / 2
        settings = tuple(self.amplitude), resolution
        parts = [_amplitude_nodes(variances(each).tobytes(), *settings) for each in indices]
        counts = [part.shape[1] for part in parts]
        amplitudes, weights, steps = np.hstack(parts)
        weights = weights * np.repeat(shares / 2, counts)
        starts = np.cumsum([0, *counts])
        return Rule(self.amplitude, self.index, indices, starts, amplitudes, weights, steps)


def _ln_likelihood(variances: FloatArray, data: FloatArray, amplitudes: FloatArray) -> FloatArray:
    total = 1 + np.outer(amplitudes**2, variances)
    return -(np.log(total) + data**2 / total).sum(axis=1) / 2


@lru_cache(maxsize=8192)  # they do not depend on the data, so an array's realisations share them
def _amplitude_nodes(packed_variances: bytes, bounds: Bounds, resolution: int) -> FloatArray:
    """Amplitudes over their weights and their ξ."""
    variances, (low, high) = np.frombuffer(packed_variances), bounds
    if low == high:
        return np.array([[low], [1.0], [0.0]])
    centres, widths = logarithmic_cells(low, high)
    knots = np.linspace(centres[0], centres[-1], _KNOTS)
    ratios = np.outer(np.exp(2 * knots), variances)
    information = 2 * ((ratios / (1 + ratios)) ** 2).sum(axis=1) + 1e-300
    steps = widths * np.exp(np.interp(centres, knots, np.log(information) / 2))
    xi = np.cumsum(steps) - steps / 2
    if xi[-1] < _INVISIBLE:
        # The likelihood is linear in A² here, so the node goes at the prior's mean of A².
        return np.array([[math.sqrt((high**2 - low**2) / (2 * widths.sum()))], [1.0], [0.0]])

    panels = math.ceil(xi[-1] / _PANEL)
    count, panels = nodes_for(xi[-1] / panels), resolution * panels
    cuts = np.searchsorted(xi, xi[-1] * np.arange(1, panels) / panels)
    parts = []
    for places, masses in zip(np.split(xi, cuts), np.split(widths, cuts), strict=True):
        if len(places) > 2 * count:
            nodes, shares = gauss_rule(places - places[0], masses / masses.sum(), count)
            places, masses = places[0] + nodes, shares * masses.sum()
        parts.append([places, masses])
    nodes, weights = np.hstack(parts)
    return np.array([np.exp(np.interp(nodes, xi, centres)), weights / widths.sum(), nodes])
