"""A Markov chain over one pulsar's noise.

A sweep has two halves. The first moves the processes and the delays by Metropolis steps, with every
coefficient integrated out. The second draws the coefficients, and given those the white noise,
which then costs one pass over the TOAs however many parameters it has.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from kalman_pta.noise_fitting.likelihood import Products
from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.white import gibbs_step
from kalman_pta.numerics.arrays import FloatArray, IntArray

_STEPS, _MOST_STEPS = 3, 8  # for each process in a sweep: at first, and if it is slow to mix
_STUCK = 0.08  # effective samples for each sweep, below which a costly step pays
_FROM_PRIOR, _SMALL = 0.15, 0.15  # the shares of proposals that are draws of the prior, or nudges
_FEWEST_PAST = 10  # sweeps, before their differences can serve as steps


class Chain:
    products: Products
    ln_likelihood: float

    def __init__(self, model: Model, start: FloatArray, rng: np.random.Generator) -> None:
        self.model, self.x, self.rng = model, start.copy(), rng
        self.counts = np.array([len(term.frequencies) for term in model.processes], dtype=int)
        self.inflation: FloatArray = np.ones(len(model.rows.toas))  # of each outlier's variance
        self.past: list[FloatArray] = []
        self.ln_likelihoods: list[float] = []
        self.spectra = [np.intersect1d(slots, model.free) for slots in model.spectra]
        self.steps = [_STEPS * bool(len(slots)) for slots in self.spectra]
        self.delays = [slots for t in model.delays if len(slots := model.slots_of(t.name))]
        self.costly = self.delays  # groups of parameters whose steps need a pass over the data
        self._refresh()

    def sweep(self) -> None:
        self.marginal_steps()
        self.white_step(self.residuals())

    def attend_to(self, sizes: FloatArray) -> None:
        """Spend the next sweeps on the parameters with the fewest effective samples so far.

        The Gibbs step is slow for a backend whose white noise trades with a process.
        """
        model, slowest = self.model, int(sizes.argmin())
        shares = (sizes.min() / sizes[model.spectra].min(axis=1)) ** 2
        self.steps = np.ceil(_MOST_STEPS * shares).astype(int).tolist()
        self.costly = self.delays
        if slowest in model.slices.slots and sizes[slowest] < _STUCK * len(self.past):
            backend = re.sub("_?(log10_)?[a-z0-9]+$", "", model.keys[slowest])
            own = np.intersect1d(model.slots_of(backend), model.slices.slots)
            self.costly = [*self.delays, np.union1d(own, slowest)]

    def marginal_steps(self) -> None:
        for p in np.flatnonzero(self.steps * self.counts).tolist():
            self._process_steps(p)
        if np.count_nonzero(self.steps) > 1:
            self.step(self.proposal(np.concatenate(self.spectra)), self.counts)
        for slots in self.costly:
            self.step(self.proposal(slots), self.counts, anew=True)
        self.past.append(self.x)
        self.ln_likelihoods.append(self.ln_likelihood)

    def step(
        self, x: FloatArray, counts: IntArray, anew: bool = False, ln_priors: float = 0.0
    ) -> None:
        """Metropolis's, for a symmetric proposal. `ln_priors` is what the prior gains by it."""
        if self._is_allowed(x):
            products = self.model.products(x, self.inflation) if anew else self.products
            if self._accepts(x, products.ln_likelihood(self.model.scales(x, counts)), ln_priors):
                self.counts, self.products = counts, products

    def _process_steps(self, p: int) -> None:
        """The other processes stand still, so they are integrated out once for all of these."""
        model, part = self.model, self.model.basis.parts[p]
        own = self.products.of_part(part, model.scales(self.x, self.counts))
        for _ in range(self.steps[p]):
            if self._is_allowed(x := self.proposal(self.spectra[p])):
                self._accepts(x, own.ln_likelihood(model.scales(x, self.counts)[part]))

    def _is_allowed(self, x: FloatArray) -> bool:
        return bool(((self.model.low <= x) & (x <= self.model.high)).all())

    def _accepts(self, x: FloatArray, ln_likelihood: float, ln_priors: float = 0.0) -> bool:
        if accepted := ln_likelihood - self.ln_likelihood + ln_priors > -self.rng.exponential():
            self.x, self.ln_likelihood = x, ln_likelihood
        return accepted

    def proposal(self, slots: Sequence[int] | IntArray) -> FloatArray:
        """Mostly ter Braak and Vrugt's: a difference of past states has the posterior's shape."""
        rng, x, kind, count = self.rng, self.x.copy(), self.rng.random(), len(self.past)
        low, high = self.model.low[slots], self.model.high[slots]
        if kind < _FROM_PRIOR:
            x[slots] = rng.uniform(low, high)
        elif kind < _FROM_PRIOR + _SMALL or count < _FEWEST_PAST:
            x[slots] += (high - low) * 10 ** rng.uniform(-3, -1) * rng.standard_normal(len(low))
        else:
            one, other = (self.past[n] for n in rng.integers(count // 3, count, 2))
            x[slots] += rng.uniform(0.5, 1.5) * math.sqrt(2 / len(low)) * (one - other)[slots]
        return x

    def residuals(self) -> FloatArray:
        """What a draw of the timing model and the processes leaves."""
        model, rows = self.model, self.model.rows
        timing, own = self.products.coefficients(model.scales(self.x, self.counts), self.rng)
        delays = np.vecdot(model.basis.weights, model.basis.by_epoch(own)[rows.epochs])
        return model.data(self.x) - rows.timing @ timing - delays

    def white_step(self, residuals: FloatArray) -> None:
        model, slots, sizes = self.model, self.model.slices.slots, self.model.sizes(self.x)
        gibbs_step(model.blocks, model.slices, sizes, self.inflation, residuals, self.rng)
        self.x = self.x.copy()
        self.x[slots] = np.where(model.logarithmic[slots], np.log10(sizes[slots]), sizes[slots])
        self.x = self.x.clip(model.low, model.high)
        self._refresh()

    def _refresh(self) -> None:
        self.products = self.model.products(self.x, self.inflation)
        self.ln_likelihood = self.products.ln_likelihood(self.model.scales(self.x, self.counts))
