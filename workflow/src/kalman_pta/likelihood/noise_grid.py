"""Find the nodes of the background's rule that matter, without visiting all of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.threads import spread

# ln L at one background, under each hypothesis: no source, and then guesses at one, the best last.
Score = Callable[[Background], FloatArray]

_MARGIN = 9.0  # ln of the ratio to the best node, beyond which no more are visited
_LARGEST_ERROR = 0.1  # that the quadrature may have in ln B
_FIRST_VISITS = 8  # along a row, and half as many across the rows


@dataclass(frozen=True, eq=False)
class NoiseGrid:
    rule: Rule
    ln_masses: FloatArray  # ln (weight × L), indexed [node, hypothesis]; -inf where not visited
    margin: float

    @property
    def matters(self) -> BoolArray:
        return self.ln_masses > self.ln_masses.max(axis=0) - self.margin

    @property
    def likely(self) -> IntArray:
        """The nodes that matter under any hypothesis."""
        return np.flatnonzero(self.matters.any(axis=1))

    @property
    def ln_evidences(self) -> FloatArray:
        return logsumexp(self.ln_masses, axis=0)

    @property
    def likeliest(self) -> Background:
        """With no source."""
        return self.rule.values(int((self.ln_masses[:, 0] - np.log(self.rule.weights)).argmax()))

    def error(self, exact: Exact) -> float:
        """How far ln Z with no source moves, with another quadrature and with finer pulsars."""
        ln_masses, peak = self.ln_masses[:, 0], self.likeliest
        own, finer = (x.ln_noise(peak) - x.ln_noise(NO_BACKGROUND) for x in (exact, exact.finer))
        return math.hypot(self.rule.interpolated_sum(ln_masses) - logsumexp(ln_masses), own - finer)


def _explored(rule: Rule, score: Score, margin: float = _MARGIN) -> NoiseGrid:
    """Visit a coarse lattice, and then the neighbours of what matters, at ever shorter strides."""
    found: dict[int, FloatArray] = {}

    def visit(nodes: set[int]) -> NoiseGrid:
        for node in sorted(nodes - set(found)):
            found[node] = np.log(rule.weights[node]) + score(rule.values(node))
        ln_masses = np.full((len(rule.weights), len(next(iter(found.values())))), -np.inf)
        ln_masses[list(found)] = list(found.values())
        return NoiseGrid(rule, ln_masses, margin)

    stride = max(1, int(np.diff(rule.starts).max()) // _FIRST_VISITS)
    rows = rule.rows[:: max(1, 2 * len(rule.rows) // _FIRST_VISITS)]
    result = visit({node for row in rows for node in range(row.start, row.stop, stride)})
    while True:
        stride = max(1, stride // 2)
        around = _frontier(result) if stride == 1 else np.unique(result.ln_masses.argmax(axis=0))
        new = {other for node in around for other in rule.neighbours(node, stride)} - set(found)
        if stride == 1 and not new:
            return result
        result = visit(new)


def _frontier(grid: NoiseGrid) -> set[int]:
    """The likely nodes, and the best so far of each row beside those, where a ridge may go on."""
    found, rule = set(grid.likely.tolist()), grid.rule
    for ln_masses, matters in zip(grid.ln_masses.T, grid.matters.T, strict=True):
        rows = rule.row_of(np.flatnonzero(matters))
        for row in np.unique([rows - 1, rows + 1]).clip(0, len(rule.indices) - 1):
            part = slice(*rule.starts[row : row + 2])
            if np.isfinite(ln_masses[part].max()):
                found.add(int(part.start + ln_masses[part].argmax()))
    return found


def background_grid(exact: Exact, score: Score, margin: float = _MARGIN) -> NoiseGrid:
    """Under a rule whose rows resolve the index, for the first hypothesis and the last."""
    grids: list[NoiseGrid] = []

    def ln_masses(rule: Rule) -> FloatArray:
        grids.append(_explored(rule, score, margin))
        return grids[-1].ln_masses[:, [0, -1]]

    rule = exact.common.resolved_rule(exact.common_variances, ln_masses)
    return grids[-1] if grids and grids[-1].rule is rule else _explored(rule, score, margin)


def grid_flags(error: float) -> Iterator[str]:
    if not error < _LARGEST_ERROR:
        yield f"the sum over backgrounds is off by {error:.2g} in ln B"


def ln_no_source(exact: Exact) -> float:
    """ln Z, over each pulsar's noise and any common process, up to a constant of the epochs."""
    found = sum(spread(lambda pulsar: pulsar.ln_evidence(), exact.pulsars, exact.cores))
    if not exact.common.harmonics:
        return found
    if exact.common.has_free_index:
        return found + float(background_grid(exact, summed_products(exact)).ln_evidences[0])
    grid = background_grid(exact, lambda background: np.array([exact.ln_noise(background)]))
    return found + float(grid.ln_evidences[0]) - exact.ln_noise(NO_BACKGROUND)


def summed_products(exact: Exact, waves: Sequence[FloatArray] = ()) -> Score:
    """ln L against no background, and then the same with each of some whitened waves.

    It is twenty times quicker than `Exact` at a new background, and leaves no modes for a source.
    """
    products = FourierProducts.of(exact, waves)
    return lambda each: products.by_pulsar(exact.common.scales(exact.duration, each)).sum(axis=0)
