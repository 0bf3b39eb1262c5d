"""A fast, approximate likelihood, for noise with too many nodes to tabulate or a wave that chirps.

Fitted power laws have hundreds of nodes in each pulsar, at each of many backgrounds. This keeps the
backgrounds that matter, as `places`, and at each a few nodes of each pulsar. The background is one
more coordinate of the cube, or two with a free index.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from kalman_pta.kalman.reduction import (
    PulsarTable,
    check_table_bytes,
    check_table_size,
    frequency_grid,
    moved,
)
from kalman_pta.likelihood import table_spacing
from kalman_pta.likelihood.exact import Exact, difference, few_of
from kalman_pta.likelihood.hypotheses import first_grid, grid_beside, loudest_frequency
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background, Diagonalised
from kalman_pta.likelihood.noise_grid import NoiseGrid
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.likelihood.places import Places
from kalman_pta.likelihood.ratio import Likelihood, Tabulated
from kalman_pta.likelihood.signals.interface import Approximator, AtFewNodes, Cube, Signal
from kalman_pta.likelihood.thinning import thinned
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.threads import spread

_STRIDE = 4  # table frequencies between trial waves, which still puts two or three on any peak
_KNOWN = 32  # sources that one refinement adds to the trial waves
_GOOD_ENOUGH = 0.6  # in ln Λ. The correction removes the error, at a cost that grows with it
_AT_EDGE = 0.003  # the share of the posterior that may lie beside a background that was left out
_FAR_OUT = 0.1  # the share there at which the peaks are sought again
# The shares of the background's coordinate that follow its posterior beside a source, and that are
# split evenly. The rest follows its posterior with no source.
_BESIDE, _EVEN = 0.3, 0.2
_PART = 4000  # sources that one thread takes at a time
_FEW_STEADY, _FEW_CHIRPS = 1000, 100  # sources that are not worth a second thread
_CUBIC_ERROR = 1e-3  # as a share of ln Λ, at the table's usual spacing


@dataclass(frozen=True, eq=False)
class Approximate:
    exact: Exact
    cube: Cube
    approximator: Approximator
    omegas: FloatArray  # of the tables
    trial_omegas: FloatArray  # of the waves that `thinning` tries
    known: FloatArray  # sources that the posterior is known to hold
    places: Places  # on the background's grid, whose first hypothesis is no source
    likelihoods: Sequence[AtFewNodes] = ()  # for each place
    tables: Sequence[PulsarTable] = ()
    is_exact = False

    @classmethod
    def build(cls, exact: Exact, cube: Cube) -> "Approximate":
        even = frequency_grid(cube.band, exact.duration, len(exact.pulsars))
        omegas = table_spacing.refined(partial(_extremes, exact), even, cube.priors.h0[1])[0].omegas
        trial_omegas = even[:: _STRIDE if len(even) > 16 * _STRIDE else 1]
        loudest = loudest_frequency(exact, trial_omegas)
        places = Places(first_grid(exact, loudest, cube.band), exact)
        nobody = np.empty((0, len(exact.signal.parameters)))
        approximator = exact.signal.approximator(exact.algebras, cube)
        return cls(
            exact, cube, approximator, omegas, np.union1d(trial_omegas, loudest), nobody, places
        )._thinned()

    def _thinned(self, old: "Approximate | None" = None, good: bool = False) -> "Approximate":
        """Thin each pulsar at each likely background.

        The `old` likelihoods are kept where no source matters, or everywhere if they are `good`.
        """
        exact, grid, for_scan = self.exact, self.grid, old.tables if old else ()
        kept = (
            dict(zip(map(_rounded, old.backgrounds), old.likelihoods, strict=True)) if old else {}
        )
        check_table_size(len(self.omegas), len(self.nodes) * len(exact.pulsars))
        waves = [
            (each.waves(self.trial_omegas), each.waves(self.omegas)) for each in exact.algebras
        ]
        scanned = grid.ln_masses[:, -1].argmax()

        def one(node: int, known: FloatArray, n: int) -> tuple[IntArray, PulsarTable]:
            pulsar, algebra, (few, every) = exact.pulsars[n], exact.algebras[n], waves[n]
            table = algebra.table(few, background := grid.rule.values(node))
            seen = exact.signal.roughly_by_node(pulsar, known, background) if len(known) else None
            nodes, factors = thinned(table, seen)
            if not exact.signal.steady and node != scanned:
                return nodes, table.at(nodes, factors)  # a chirp is not looked up in its table
            table = algebra.table(every, background, nodes)
            return nodes, replace(table, prior_weights=table.prior_weights * factors)

        likelihoods: list[AtFewNodes] = []
        for node, background in zip(self.nodes, self.backgrounds, strict=True):
            with_source = grid.matters[node, 1:].any()
            if _rounded(background) in kept and (good or not with_source):
                likelihoods.append(kept[_rounded(background)])
                continue
            work = partial(one, node, self.known if with_source else self.known[:0])
            nodes, tables = zip(*spread(work, range(len(waves)), exact.cores), strict=True)
            likelihoods.append(self.approximator(background, nodes, tables))
            size = sum(each.size for each in likelihoods)
            check_table_bytes(size, f"{len(likelihoods)} backgrounds")
            if node == scanned:
                for_scan = tables
        return replace(self, likelihoods=likelihoods, tables=for_scan)

    @property
    def grid(self) -> NoiseGrid:
        return self.places.grid

    @property
    def nodes(self) -> IntArray:
        """Of the background's rule, one for each place."""
        return self.places.nodes

    @property
    def backgrounds(self) -> list[Background]:
        return self.places.backgrounds

    @property
    def extra_dimensions(self) -> int:
        common = self.exact.common
        return sum(low < high for low, high in (common.amplitude, common.index))

    def by_background(self, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, place]."""
        found = spread(lambda each: each(sources), self.likelihoods, self.exact.cores)
        return np.column_stack(found) + self.places.ln_posterior

    def ln_ratio(self, sources: FloatArray, extra: FloatArray) -> FloatArray:
        places = self._places(extra)
        result = (self.places.ln_posterior - np.log(self._shares))[places]

        def add(part: IntArray) -> None:
            result[part] += self.likelihoods[places[part[0]]](sources[part])

        few = _FEW_STEADY if self.exact.signal.steady else _FEW_CHIRPS
        spread(add, _parts(places), self.exact.cores if len(sources) > few else 1)
        return result

    def by_pulsar(
        self, sources: FloatArray, extra: FloatArray
    ) -> tuple[Sequence[Background], IntArray, FloatArray]:
        places, found = self._places(extra), np.empty((len(sources), len(self.exact.pulsars)))
        for part in _parts(places):
            found[part] = self.likelihoods[places[part[0]]].by_pulsar(sources[part])
        return self.backgrounds, places, found

    @cached_property
    def _shares(self) -> FloatArray:
        """Of the coordinates, for each place. They follow its posterior, to keep peaks wide."""
        alone, beside = softmax(self.places.ln_masses[:, [0, -1]], axis=0).T
        return (1 - _BESIDE - _EVEN) * alone + _BESIDE * beside + _EVEN / len(self.nodes)

    def _places(self, extra: FloatArray) -> IntArray:
        """The last of two coordinates picks the index, and the first the amplitude."""
        edges = np.concatenate([[0], np.cumsum(self._shares)])
        position = extra[:, 0] if extra.shape[1] else np.zeros(len(extra))
        if extra.shape[1] == 2:
            cuts = edges[np.unique(np.searchsorted(self.nodes, self.grid.rule.starts))]
            row = np.searchsorted(cuts[1:-1], extra[:, 1], side="right")
            position = cuts[row] + position * (cuts[row + 1] - cuts[row])
        return np.searchsorted(edges[1:-1], position, side="right")

    def draws(
        self, pulsar: int, sources: FloatArray, background: Background, quantiles: FloatArray
    ) -> Draws:
        return self.exact.draws(pulsar, sources, background, quantiles)

    def at_edge(self, extra: FloatArray, shares: FloatArray) -> float:
        return self.places.at_edge(self._places(extra), shares)

    def unfocused(self) -> "Approximate":
        return self

    def with_signal(self, signal: Signal, cube: Cube) -> "Approximate":
        old, exact = cast(list[Likelihood], self.likelihoods), replace(self.exact, signal=signal)
        return replace(
            self,
            exact=exact,
            cube=cube,
            approximator=signal.approximator(exact.algebras, cube),
            known=np.empty((0, len(signal.parameters))),
            likelihoods=[Likelihood(cast(Tabulated, signal), each.rows) for each in old],
        )

    def scrambled(self, directions: FloatArray) -> "Approximate":
        likelihoods = [each.moved(directions) for each in self.likelihoods]
        return replace(self, likelihoods=likelihoods, tables=moved(self.tables, directions))

    def on_one_core(self) -> "Approximate":
        return replace(self, exact=replace(self.exact, cores=1))

    def error(self, sources: FloatArray) -> float:
        few = few_of(sources)
        background = self.backgrounds[self._likeliest(self.by_background(few))]
        return difference(self.exact(few, background), self.exact.finer(few, background))

    def sharpened(self, sources: FloatArray) -> tuple["Approximate", float]:
        """Make it good at these sources, and give its error before.

        The pulsars may get more nodes and the tables more frequencies. The backgrounds are then
        chosen and thinned again, with these sources in mind.
        """
        known, steady = sources[:: math.ceil(len(sources) / _KNOWN)], self.exact.signal.steady
        place = self._likeliest(ln_terms := self.by_background(known))
        exact, heights = self.exact, self.exact(known, self.backgrounds[place])
        error = difference(guessed := ln_terms[:, place] - self.places.ln_posterior[place], heights)
        if error < 1 or (not steady and np.std(guessed - heights) < 1):
            # Otherwise these sources are not yet the posterior's, and say nothing of what it needs.
            exact = exact.refined(few_of(sources), self.backgrounds[place])
        at_edge = self.places.at_edge(
            np.arange(len(self.nodes)), softmax(ln_terms, axis=1).mean(axis=0)
        )
        if exact is self.exact and error < _GOOD_ENOUGH and at_edge < _AT_EDGE:
            return self, error
        before, omegas = logsumexp(ln_terms, axis=1), self.omegas
        if steady:
            # A cubic's error falls as the fourth power of the spacing.
            parts = math.ceil(2 * (_CUBIC_ERROR * np.abs(heights).max() / _GOOD_ENOUGH) ** 0.25)
            near = table_spacing.intervals_near(
                omegas, known[:, exact.signal.parameters.index("omega")]
            )
            omegas = np.union1d(omegas, table_spacing.splitting(omegas, near, parts))

        approximator = self.approximator
        if exact is not self.exact:
            approximator = exact.signal.approximator(exact.algebras, self.cube)
        settings = approximator, omegas, self.trial_omegas, np.vstack([self.known, known])
        grid = grid_beside(exact, known, -before, self.backgrounds[place])
        better = Approximate(exact, self.cube, *settings, Places(grid, exact))
        better = better._thinned(self, error < _GOOD_ENOUGH)
        if not steady:
            # Some of the error is the approximate waveform's, which only the correction removes.
            error = min(error, difference(before, logsumexp(better.by_background(known), axis=1)))
        # Backgrounds that were left out can hide any error at all.
        return better, error if at_edge < _FAR_OUT else math.inf

    def _likeliest(self, ln_terms: FloatArray) -> int:
        """The place that some sources favour most, for its width in the background's prior."""
        ln_masses = logsumexp(log_softmax(ln_terms, axis=1), axis=0)
        widths = self.grid.rule.weights[self.nodes] / self.places.parts[self.nodes]
        return int((ln_masses - np.log(widths)).argmax())


def _parts(places: IntArray) -> list[IntArray]:
    """Rows of one place. They are the same for any number of cores, so that the rounding is too."""
    groups = (np.flatnonzero(places == place) for place in np.unique(places))
    return [part for g in groups for part in np.array_split(g, math.ceil(len(g) / _PART))]


def _rounded(background: Background) -> str:
    """A finer time grid moves the nodes of the background's rule a little."""
    return "{:.2e} {:.2f}".format(*background)


def _extremes(exact: Exact, omegas: FloatArray) -> list[PulsarTable]:
    """Tables at the weakest noise and the likeliest, which between them show every narrow dip."""

    def one(algebra: Diagonalised) -> PulsarTable:
        nodes = np.unique([0, algebra.ln_posterior(NO_BACKGROUND).argmax()])
        return algebra.table(algebra.waves(omegas), NO_BACKGROUND, nodes)

    return spread(one, exact.algebras, exact.cores)
