"""The sum of several sources of one kind. A row of parameters holds them side by side.

Each pulsar has a phase χ for every source, and one distance for them all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.likelihood.signals.interface import Signal, Waveform
from kalman_pta.likelihood.signals.several.distance import Guide, drawn_distances
from kalman_pta.likelihood.signals.several.terms import Terms
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray

_TRIES = 4  # in one draw, at even steps through the posterior of the noise. Their mean is its Λ


class Several(Waveform):
    """A draw's quantiles pick the nodes and a try. Each χ has two more, as has any distance."""

    def __init__(
        self, signal: Signal, numbers: Sequence[int], guides: Mapping[str, Guide] | None = None
    ) -> None:
        """`numbers` are the sources', as a result lists them. Binaries need `guides`."""
        self.signal, self.numbers, self._guides = signal, tuple(numbers), guides or {}
        self.steady, self.fits_pulsar_terms = signal.steady, signal.fits_pulsar_terms
        suffixes = ["" if number == 1 else f"_{number}" for number in numbers]
        self.parameters = tuple(name + each for each in suffixes for name in signal.parameters)
        self.own_parameters = (*(f"chi{each}" for each in suffixes), *signal.own_parameters[1:])
        self.quantiles = 2 + 2 * len(numbers) * self.fits_pulsar_terms + 2 * (not self.steady)

    def numbered(self, numbers: Sequence[int]) -> "Several":
        return Several(self.signal, numbers, self._guides)

    def guided(
        self, pulsars: Sequence[Solver], sources: FloatArray, background: Background
    ) -> "Several":
        """With each pulsar's distances weighed at the noise that these sources leave."""
        if self.steady:
            return self
        guides = {}
        for pulsar in pulsars:
            masses = self.by_node(pulsar, sources, background).masses(len(pulsar.rule.weights))
            ln_masses = np.log(masses.sum(axis=0, keepdims=True) + 1e-300)
            median = pick(ln_masses, pulsar.rule.strengths, np.array([0.5]))
            guides[pulsar.model.name] = Guide(pulsar, background, median)
        return Several(self.signal, self.numbers, guides)

    def apart(self, sources: FloatArray) -> FloatArray:
        """Indexed [draw, source, parameter]."""
        return sources.reshape(len(sources), len(self.numbers), -1)

    def waves(
        self,
        sources: FloatArray,
        own: FloatArray,
        direction: FloatArray,
        times: FloatArray,
        integrated: bool,
    ) -> FloatArray:
        count, where = len(self.numbers), (direction, times, integrated)
        own = np.column_stack([own[:, :count].ravel(), own[:, count:].repeat(count, axis=0)])
        found = self.signal.waves(sources.reshape(len(own), -1), own, *where)
        return found.reshape(len(sources), count, -1).sum(axis=1)

    def by_node(self, pulsar: Solver, sources: FloatArray, background: Background) -> Terms:
        """With Gaussian pulsar terms, which is enough to tell what noise and grids are needed."""
        return self._terms(pulsar, sources, background, np.full((len(sources), 2), 0.5))

    def draws(
        self, pulsar: Solver, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        terms, rule = self._terms(pulsar, sources, background, quantiles[:, -2:]), pulsar.rule
        tries, masses = np.arange(float(_TRIES))[:, None], terms.masses(len(rule.weights))
        order = np.argsort(rule.strengths, kind="stable")
        targets = ((quantiles[:, 0] + tries) / _TRIES).clip(1e-300, 1 - 1e-9)
        nodes = order[(masses[:, order].cumsum(axis=1) < targets[..., None]).sum(axis=2)].ravel()
        shifted = (quantiles[:, 2:] + tries[..., None] / _TRIES) % 1
        ln_factors, own = terms.drawn(nodes, shifted.reshape(len(nodes), -1))
        ln_factors = ln_factors.reshape(_TRIES, -1).T
        kept = len(sources) * pick(ln_factors, tries[:, 0], quantiles[:, 1]) + np.arange(
            len(sources)
        )
        ln_ratios = terms.ln_ratio + logsumexp(ln_factors, axis=1, b=1 / _TRIES)
        return Draws(nodes[kept], own[kept], ln_ratios, masses)

    def _terms(
        self, pulsar: Solver, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Terms:
        sources, nodes = self.apart(sources), np.arange(len(pulsar.rule.weights))
        if self.steady:
            return Terms.of(self.signal, pulsar, sources, sources[:, 0, :0], background, nodes)
        guide = self._guides.get(pulsar.model.name, Guide(pulsar, background, nodes[:1]))
        kpc, ln_weights = drawn_distances(self.signal, guide, sources, quantiles)
        terms = Terms.of(self.signal, pulsar, sources, kpc[:, None], background, nodes)
        return replace(terms, ln_terms=terms.ln_terms + ln_weights[:, None])
