"""A quick, approximate likelihood, for noise with too many nodes to tabulate or a wave that chirps.

Fitted power laws have hundreds of nodes for each pulsar, at each of many levels of the background.
The guide keeps the levels that matter, and at each a few nodes of each pulsar. The level is one
more coordinate of the cube, or two with a free index. The search samples the guide, and then
reweights its draws with the exact likelihood.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from kalman_pta.kalman.reduction import (
    PulsarTable,
    check_table_bytes,
    check_table_size,
    frequency_grid,
)
from kalman_pta.likelihood import notches
from kalman_pta.likelihood.exact import Exact, difference, few_of
from kalman_pta.likelihood.modes import Level
from kalman_pta.likelihood.noise.rule import pick
from kalman_pta.likelihood.per_pulsar import ByNode
from kalman_pta.likelihood.prospecting import (
    free_gains,
    loudest_frequency,
    survey_with,
    without_notches,
)
from kalman_pta.likelihood.ratio import Tabulated
from kalman_pta.likelihood.signals.interface import Cube, Quick, QuickMaker
from kalman_pta.likelihood.survey import Survey
from kalman_pta.likelihood.thinning import thinned
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.threads import spread

_STRIDE = 4  # table frequencies between witnesses, which still puts two or three on any peak
_WITNESSES = 32  # sources that one sharpening adds
_GOOD_ENOUGH = 0.4  # in ln Λ. The reweighting removes the error, at a cost that grows with it
_AT_EDGE = 0.003  # the share of the posterior that may lie beside a level that was left out
_FAR_OUT = 0.1  # the share there at which the peaks are sought again
_HEDGE = 0.4  # the share of the level's coordinate that is split evenly among the levels
_PART = 4000  # sources that one thread takes at a time
_FEW_STEADY, _FEW_CHIRPS = 1000, 100  # sources that are not worth a second thread
_CUBIC_ERROR = 1e-3  # as a share of ln Λ, at the table's usual spacing


@dataclass(frozen=True, eq=False)
class Guide:
    exact: Exact
    cube: Cube
    maker: QuickMaker
    omegas: FloatArray  # of the tables
    sparse: FloatArray  # the frequencies of the witnesses that cover the band
    witnesses: FloatArray  # sources that the posterior is known to hold
    survey: Survey  # its first hypothesis is no source
    quick: Sequence[Quick]  # for each of the survey's likely nodes
    tables: Sequence[PulsarTable]

    @classmethod
    def build(cls, exact: Exact, cube: Cube) -> "Guide":
        grid = frequency_grid(cube.band, exact.duration, len(exact.pulsars))
        omegas = without_notches(exact, grid, cube.priors.h0[1])
        sparse = grid[:: _STRIDE if len(grid) > 16 * _STRIDE else 1]
        # Until there are witnesses, the best wave in each pulsar stands for a source.
        loudest = loudest_frequency(exact, sparse)
        survey = survey_with(exact, lambda level: free_gains(exact, loudest, level))
        sparse = np.union1d(sparse, loudest)
        nobody = np.empty((0, len(exact.signal.parameters)))
        maker = exact.signal.quick_maker(exact.algebras, cube)
        return cls._fitted(exact, cube, maker, omegas, sparse, nobody, survey, {})

    @classmethod
    def _fitted(
        cls,
        exact: Exact,
        cube: Cube,
        maker: QuickMaker,
        omegas: FloatArray,
        sparse: FloatArray,
        witnesses: FloatArray,
        survey: Survey,
        kept: Mapping[Level, Quick],
    ) -> "Guide":
        """Thin every pulsar at each likely level. `kept` serves those that no source calls for."""
        levels = [survey.rule.values(node) for node in survey.likely]
        check_table_size(len(omegas), len(levels) * len(exact.pulsars))
        waves = [(each.waves(sparse), each.waves(omegas)) for each in exact.algebras]

        def one(level: Level, heard: bool, n: int) -> tuple[IntArray, PulsarTable]:
            algebra, (few, every) = exact.algebras[n], waves[n]
            known = exact.by_node(exact.pulsars[n], witnesses, level) if heard else None
            nodes, factors = thinned(algebra.table(few, level), known)
            table = algebra.table(every, level, nodes)
            return nodes, replace(table, prior_weights=table.prior_weights * factors)

        quick: list[Quick] = []
        scanned = survey.ln_masses[:, -1].argmax()
        for node, level in zip(survey.likely, levels, strict=True):
            sourced = bool(survey.matters[node, 1:].any())
            if level in kept and not sourced:
                quick.append(kept[level])
                continue
            work = partial(one, level, sourced and len(witnesses) > 0)
            nodes, tables = zip(*spread(work, range(len(waves)), exact.cores), strict=True)
            quick.append(maker(level, nodes, tables))
            check_table_bytes(sum(each.size for each in quick), f"{len(quick)} backgrounds")
            if node == scanned:
                for_scan = tables
        return cls(exact, cube, maker, omegas, sparse, witnesses, survey, quick, for_scan)

    @cached_property
    def nodes(self) -> IntArray:
        """Of the background's rule. A place is an index into these."""
        return self.survey.likely

    @cached_property
    def ln_posterior(self) -> FloatArray:
        """Of each place, without a source."""
        return self.survey.ln_masses[self.nodes, 0] - self.survey.ln_evidences[0]

    @property
    def extra_dimensions(self) -> int:
        common = self.exact.common
        return sum(low < high for low, high in (common.amplitude, common.index))

    def level(self, place: int) -> Level:
        return self.survey.rule.values(self.nodes[place])

    def at(self, place: int, sources: FloatArray) -> FloatArray:
        """ln Λ against no source at the same level."""
        return self.quick[place](sources)

    def by_level(self, sources: FloatArray) -> FloatArray:
        """ln (weight × Λ), indexed [source, place]."""
        found = spread(
            lambda place: self.at(place, sources), range(len(self.quick)), self.exact.cores
        )
        return np.column_stack(found) + self.ln_posterior

    def ln_masses(self, sources: FloatArray) -> FloatArray:
        """The posterior of every node of the background's rule, summed over these sources."""
        masses = np.full(len(self.survey.rule.weights), -np.inf)
        masses[self.nodes] = logsumexp(log_softmax(self.by_level(sources), axis=1), axis=0)
        return masses

    def draw_levels(self, sources: FloatArray, levels: FloatArray) -> tuple[IntArray, FloatArray]:
        """For each source, the background's node at that quantile, and the guide's ln Λ there."""
        ln_terms = self.by_level(sources)
        places = pick(ln_terms, self.survey.rule.strengths[self.nodes], levels)
        return self.nodes[places], (ln_terms - self.ln_posterior)[np.arange(len(places)), places]

    def ln_ratio(self, sources: FloatArray, extra: FloatArray) -> FloatArray:
        # Each level has about the share of the coordinates that it has of the posterior, so
        # that a faint source's likelihood hardly depends on them.
        shares = (1 - _HEDGE) * softmax(self.ln_posterior) + _HEDGE / len(self.nodes)
        places = self._places(shares, extra)
        result = (self.ln_posterior - np.log(shares))[places]
        # The parts are the same for any number of cores, so that the rounding is too.
        groups = (np.flatnonzero(places == place) for place in np.unique(places))
        parts = [part for g in groups for part in np.array_split(g, math.ceil(len(g) / _PART))]

        def add(part: IntArray) -> None:
            result[part] += self.at(places[part[0]], sources[part])

        few = _FEW_STEADY if isinstance(self.exact.signal, Tabulated) else _FEW_CHIRPS
        spread(add, parts, self.exact.cores if len(sources) > few else 1)
        return result

    def _places(self, shares: FloatArray, extra: FloatArray) -> IntArray:
        """The last of two coordinates picks the index, and the first the amplitude."""
        edges = np.concatenate([[0], np.cumsum(shares)])
        position = extra[:, 0] if extra.shape[1] else np.zeros(len(extra))
        if extra.shape[1] == 2:
            cuts = edges[np.unique(np.searchsorted(self.nodes, self.survey.rule.starts))]
            row = np.searchsorted(cuts[1:-1], extra[:, 1], side="right")
            position = cuts[row] + position * (cuts[row + 1] - cuts[row])
        return np.searchsorted(edges[1:-1], position, side="right")

    def by_node(self, pulsar: int, sources: FloatArray, level: Level) -> ByNode:
        return self.exact.by_node(self.exact.pulsars[pulsar], sources, level)

    def unfocused(self) -> "Guide":
        return self

    def rough(self) -> "Guide":
        return self

    def on_one_core(self) -> "Guide":
        return replace(self, exact=replace(self.exact, cores=1))

    def error(self, sources: FloatArray) -> float:
        few = few_of(sources)
        level = self.level(self._likeliest(few))
        return difference(self.exact(few, level), self.exact.twin(few, level))

    def sharpened(self, sources: FloatArray) -> tuple["Guide", float]:
        heard = sources[:: math.ceil(len(sources) / _WITNESSES)]
        place = self._likeliest(heard)
        exact, heights = self.exact, self.exact(heard, self.level(place))
        error = difference(guessed := self.at(place, heard), heights)
        tabulated = isinstance(exact.signal, Tabulated)
        if error < 1 or (not tabulated and np.std(guessed - heights) < 1):
            # Otherwise these sources are not yet the posterior's, and say nothing of what it needs.
            exact = exact.refined(few_of(sources), self.level(place))
        at_edge = self.survey.at_edge(self.nodes, softmax(self.ln_masses(heard)[self.nodes]))
        if exact is self.exact and error < _GOOD_ENOUGH and at_edge < _AT_EDGE:
            return self, error
        # A cubic's error falls as the fourth power of the spacing.
        parts = math.ceil(2 * (_CUBIC_ERROR * np.abs(heights).max() / _GOOD_ENOUGH) ** 0.25)
        omega = heard[:, exact.signal.parameters.index("omega")]
        added = notches.splitting(self.omegas, notches.intervals_near(self.omegas, omega), parts)
        omegas = np.union1d(self.omegas, added) if tabulated else self.omegas
        witnesses = np.vstack([self.witnesses, heard])
        before = logsumexp(self.by_level(heard), axis=1)

        def gains(level: Level) -> FloatArray:
            # The witnesses as the draws that they are, and by their own merit.
            found = exact(heard, level)
            return logsumexp([found - before, found], axis=1)

        kept = dict(zip(map(self.level, range(len(self.quick))), self.quick, strict=True))
        same = exact is self.exact
        maker = self.maker if same else exact.signal.quick_maker(exact.algebras, self.cube)
        settings = self.cube, maker, omegas, self.sparse, witnesses
        better = self._fitted(exact, *settings, survey_with(exact, gains), kept)
        if not tabulated:
            # Some of the error is the quick waveform's own, which only the reweighting removes.
            error = min(error, difference(before, logsumexp(better.by_level(heard), axis=1)))
        # Levels that were left out can hide any error at all.
        return better, error if at_edge < _FAR_OUT else math.inf

    def _likeliest(self, sources: FloatArray) -> int:
        """The place that these sources favour most, for its width in the background's prior."""
        densities = self.ln_masses(sources) - np.log(self.survey.rule.weights)
        return int(densities[self.nodes].argmax())
