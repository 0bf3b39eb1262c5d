"""Markov chains on the background's spectrum, its coefficients and each pulsar's noise.

A sweep moves the spectrum by Metropolis steps, with the ξ of `coefficients` held fixed. In one of
them all of the noise moves too, since red noise can stand in for the lowest frequencies. The sweep
then draws each pulsar's noise and the coefficients anew. The chains start far apart, and learn
their proposal together. The first rounds are thrown away.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from kalman_pta.background.coefficients import Blocks, Coefficients
from kalman_pta.background.proposal import Proposal, Visits
from kalman_pta.inference.correct import BUDGET, imprecision
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.noise.process import Process
from kalman_pta.sampling.convergence import effective_sizes
from kalman_pta.sampling.smc import Particles, Path
from kalman_pta.sampling.space import fraction

CHAINS = 8
# The sweeps of each round, and its visits to each chain. A visit costs about ten sweeps.
_ROUNDS = ((20, 4), (40, 4), (80, 8), (200, 20))
_SETTLING = 20  # sweeps in which the spectrum alone moves, to suit the first noise
_LATER_VISITS = 6
_LEAST_GROWTH, _MOST_GROWTH = 0.2, 0.6  # of the chains, before they are looked at again
_MOST_SWEEPS = 20_000  # of each chain
_KEPT = 1000  # of each chain's sweeps, at most
_PARTICLES = 1000  # for an evidence, at least
_CHOICES = 3  # of a pulsar's node in one step, counting its present one
_PER_STEP = 3  # parameters, for each step of a sweep that moves one of them
_LEAST_EFFORT = 0.1  # of the slowest parameter's steps, that any other gets


@dataclass(frozen=True, eq=False)
class Run:
    shares: FloatArray  # of the spectrum's priors, indexed [chain, sweep, parameter]
    visits: Visits

    def joined(*runs: "Run") -> "Run":
        visits = Visits(*map(np.concatenate, zip(*(each.visits for each in runs), strict=True)))
        return Run(np.concatenate([each.shares for each in runs], axis=1), visits)

    @property
    def rows(self) -> FloatArray:
        return np.concatenate(self.shares)

    @cached_property
    def effective_sizes(self) -> FloatArray:
        """The least of each parameter's, for its bulk and for the ends of its 90% interval."""
        if not (rows := self.rows).size:
            return np.empty(0)
        tails = rows < np.quantile(rows, [0.05, 0.95], axis=0)[:, None]
        # The halves of a chain are compared too.
        return np.min([effective_sizes(each, 2 * CHAINS) for each in (rows, *tails)], axis=0)

    def thinned(self) -> "Run":
        sweeps = self.shares.shape[1]
        kept = np.linspace(0, sweeps - 1, min(sweeps, _KEPT)).astype(int)
        return Run(self.shares[:, kept], self.visits)


class _State(NamedTuple):
    """With a row for each chain."""

    shares: FloatArray
    nodes: IntArray
    scales: FloatArray
    coefficients: FloatArray
    heights: FloatArray  # ln p, but for the ξ's own term


class Chains:
    def __init__(self, model: Coefficients, process: Process, rng: np.random.Generator) -> None:
        """It leaves them ready to `sample`."""
        self.model, self.process, self._rng = model, process, rng
        products, count = model.products, len(process.free)
        self._past: FloatArray = rng.random((1000, count))
        self._effort = np.ones(count)
        self._normals: FloatArray = rng.normal(size=(CHAINS, *model.shape))
        # In half of them the pulsars' own noise starts by explaining all, and in half nothing.
        nodes = np.array([products.drawn(model.ln_weights, rng) for _ in range(CHAINS)])
        nodes[::2] = products.starts[:-1]
        self._state = self._at(self._past[:CHAINS].copy(), nodes, blocks := model.blocks(nodes))
        for _ in range(_SETTLING * count):
            self._walk(blocks)
        self.proposal = Proposal.fitted(products, self._past, self._visits(), rng)
        for sweeps, visits in _ROUNDS:
            self._learn(self._run(sweeps, visits))

    def sample(self, effective: float) -> Run:
        """Until every parameter has so many effective samples, if it can."""
        whole = self._run(*_ROUNDS[-1])
        while (sweeps := whole.shares.shape[1]) < _MOST_SWEEPS:
            found = whole.thinned()
            if (short := effective / found.effective_sizes.min(initial=math.inf)) <= 1:
                break
            self._learn(found)
            more = sweeps * min(max(short - 1, _LEAST_GROWTH), _MOST_GROWTH)
            whole = whole.joined(self._run(math.ceil(more), _LATER_VISITS))
        return whole.thinned()

    def evidence(self) -> Particles:
        """Their mean weight is the Bayes factor against no background."""

        def ln_weights(normals: FloatArray) -> FloatArray:
            shares, nodes = self.proposal.at(ndtr(normals))
            found = self.model.ln_ratios(self.scales(shares), nodes)
            return (found - self.proposal.ln_density(shares, nodes))[:, None]

        path = Path.of_normals(ln_weights, self.proposal.quantiles)
        return path.follow(_PARTICLES, imprecision, BUDGET, self._rng)

    def scales(self, shares: FloatArray) -> FloatArray:
        return self.process.scales(self.process.values(shares))

    def _learn(self, run: Run) -> None:
        # A parameter that mixes slowly gets more of the steps.
        self._past, effort = run.rows, np.sqrt(self._effort) / run.effective_sizes
        self._effort = np.maximum(effort / effort.max(initial=0), _LEAST_EFFORT)
        self.proposal = Proposal.fitted(self.model.products, self._past, run.visits, self._rng)

    def _visits(self) -> Visits:
        found = map(self.model.ln_nodes, self._state.scales, self._state.coefficients)
        posteriors = np.array(list(map(self.model.products.posteriors, found)))
        return Visits(self._state.shares.copy(), posteriors)

    def _run(self, sweeps: int, visits: int) -> Run:
        """At least so many sweeps, and an even number."""

        def part() -> Run:
            found = np.empty((CHAINS, math.ceil(sweeps / visits), len(self._effort)))
            for sweep in range(found.shape[1]):
                self._sweep()
                found[:, sweep] = self._state.shares
            return Run(found, self._visits())

        return Run.joined(*(part() for _ in range(visits)))

    def _sweep(self) -> None:
        blocks, count = self._renew(), len(self._effort)
        if not count:
            return
        steps = math.ceil(count / _PER_STEP)
        *alone, last = self._rng.choice(count, steps + 1, p=self._effort / self._effort.sum())
        for k in alone:
            self._jump(self.proposal.marginal, slice(k, k + 1), blocks)
        self._walk(blocks)
        self._jump(self.proposal, slice(last, last + 1) if steps > 1 else slice(None))

    def _renew(self) -> Blocks:
        """Each pulsar draws among its present node and some others, by importance weights."""
        state, marginal = self._state, self.proposal.marginal
        others = marginal.draw((_CHOICES - 1) * CHAINS, self._rng)[1]
        choices = np.stack([state.nodes, *np.split(others, _CHOICES - 1)], axis=2)
        ln_factors = self._rng.gumbel(size=choices.shape) - marginal.ln_masses[0, choices]
        given = state.scales, state.coefficients
        nodes, self._normals = self.model.renewed(*given, choices, ln_factors, self._rng)
        self._state = self._at(state.shares, nodes, blocks := self.model.blocks(nodes))
        return blocks

    def _jump(self, proposal: Proposal, chosen: slice, blocks: Blocks | None = None) -> None:
        """Fresh draws of these parameters, and of the noise unless its `blocks` are given."""
        old, (drawn, nodes) = self._state, proposal.draw(CHAINS, self._rng)
        shares, moved = old.shares.copy(), slice(0 if blocks else None)
        shares[:, chosen], nodes = drawn[:, chosen], old.nodes if blocks else nodes
        new = self._at(shares, nodes, blocks or self.model.blocks(nodes))
        before, after = (
            proposal.ln_density(x.shares, x.nodes[:, moved], chosen) for x in (old, new)
        )
        self._consider(new, before - after)

    def _walk(self, blocks: Blocks) -> None:
        """Along a difference between past draws, which follows any ridge of the posterior."""
        one, other = self._past[self._rng.integers(len(self._past), size=(2, CHAINS))]
        shares = fraction(self._state.shares + self._rng.random((CHAINS, 1)) ** 2 * (one - other))
        self._consider(self._at(shares, self._state.nodes, blocks), 0.0)

    def _at(self, shares: FloatArray, nodes: IntArray, blocks: Blocks) -> _State:
        heights, coefficients = self.model.at(blocks, scales := self.scales(shares), self._normals)
        heights += self.model.ln_weights[nodes].sum(axis=1)
        return _State(shares, nodes, scales, coefficients, heights)

    def _consider(self, new: _State, ln_odds: FloatArray | float) -> None:
        accepted = new.heights - self._state.heights + ln_odds > -self._rng.exponential(size=CHAINS)
        for kept, proposed in zip(self._state, new, strict=True):
            kept[accepted] = proposed[accepted]
