"""The guide's likelihood of a binary, at a few nodes of each pulsar's noise.

The Earth term is the true chirp, expanded in the `frame`. A pulsar term is taken to be steady at
its mid-span frequency, since it is thousands of years further from the merger, unless its pulsar
is `nearby`. Every product is then a short sum over the frame's Gram matrix. That is one matrix for
each pulsar's fixed noise, less a few modes for the background and for each node.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable, check_table_bytes, free_amplitude_ratio
from kalman_pta.likelihood.modes import Diagonalised, Level
from kalman_pta.likelihood.signals.binary.distance_rule import ROUGH, DistanceRule
from kalman_pta.likelihood.signals.binary.frame import Frame, power_polynomials, tap_polynomials
from kalman_pta.likelihood.signals.binary.frame_circles import GROUP, Layout, frame_circles
from kalman_pta.likelihood.signals.binary.nearby import Nearby, whitener_of
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.segments import ln_sums, starts_of
from kalman_pta.physics.chirp import Chirps
from kalman_pta.physics.inspiral import DOUBLING
from kalman_pta.physics.source import OMEGA

_CHUNK = 2**14  # sources × rows in one pass. With more, their cells would not stay in the cache
_WEAK = 0.02  # the change in χ² below which a mode of the noise is left out
_INAUDIBLE = 0.003  # the ρ² below which a wave's own power is left out
_BEND = 0.014  # the rms phase by which a chirp leaves a steady wave, over ωT × T / τ
_BENT = 0.25  # that times ρ, about the error in ln Λ, from which a pulsar term is not steady
_MID_SPAN = (1 - DOUBLING / 2) ** -0.375  # the most that a frequency has risen by then


class Grams:
    """What every level of the background shares. Call it for the likelihood at one."""

    def __init__(self, algebras: Sequence[Diagonalised], highest: float, omega: float) -> None:
        """Waves start at up to `omega`, and reach up to `highest`."""
        models, duration = [each.model for each in algebras], algebras[0].model.span.duration
        self.algebras, self.frame = algebras, Frame(duration, highest)
        self.directions = np.array([model.direction for model in models])
        self.rule = DistanceRule.of([model.distance for model in models], duration)
        self.intervals = int(min(highest, _MID_SPAN * omega) / self.frame.step) + 2
        what = f"{self.frame.size:,}² pairs of frequencies × {len(models)} pulsars"
        check_table_bytes(32 * len(models) * self.frame.size**2, what)
        self.matrices = np.empty((len(models), 2 * self.frame.size, 2 * self.frame.size))
        self.whiteners = [whitener_of(algebra) for algebra in algebras]
        self.reached, self.data, self.powers = [], [], []
        for algebra, matrix in zip(algebras, self.matrices, strict=True):
            whitened = algebra.whitened(self.frame.columns(algebra.times))
            np.matmul(whitened, whitened.T, out=matrix)
            self.reached.append(whitened[:, : algebra.reach].T.copy())
            self.data.append(whitened @ algebra.data)
            self.powers.append(power_polynomials(whitened.T, self.intervals))

    def __call__(
        self, level: Level, nodes: Sequence[IntArray], tables: Sequence[PulsarTable]
    ) -> "QuickBinary":
        modes, data, powers, nearby = [], [], [], []
        for n, chosen in enumerate(nodes):
            shared = self._absorbed(n, level, None)
            own = [self._absorbed(n, level, node) for node in chosen]
            modes += [each.modes for each in (shared, *own)]
            data += [self.data[n] - shared.data - each.data for each in own]
            powers += [self.powers[n] - shared.powers - each.powers for each in own]
            rows = shared.rows, [each.rows for each in own]
            nearby.append(Nearby(self.algebras[n], self.whiteners[n], *rows, tables[n].ln_weights))
        layout = Layout(
            self.matrices,
            np.vstack(modes),
            np.cumsum([0, *map(len, modes)]),
            np.array(data),
            np.array(powers),
            np.concatenate([table.ln_weights for table in tables]),
            np.cumsum([0, *map(len, nodes)]),
            tap_polynomials().T.copy(),
        )
        loudest = np.array([2 * free_amplitude_ratio(table).max() for table in tables])
        return QuickBinary(self, layout, nearby, (3 + np.sqrt(loudest.clip(0))) ** 2)

    def _absorbed(self, n: int, level: Level, node: int | None) -> "_Absorbed":
        algebra = self.algebras[n]
        rows = algebra.absorbers(level, node)
        seen = rows @ algebra.data[: algebra.reach]
        strong = (rows**2).sum(axis=1) + seen**2 > _WEAK
        modes = rows[strong] @ self.reached[n]
        padded = np.pad(modes, ((0, -len(modes) % GROUP), (0, 0)))
        powers = power_polynomials(modes, self.intervals)
        return _Absorbed(rows[strong], padded, seen[strong] @ modes, powers)


class _Absorbed(NamedTuple):
    """What some noise takes from the products."""

    rows: FloatArray  # of its `absorbers`, those that matter
    modes: FloatArray  # the same in the frame
    data: FloatArray
    powers: FloatArray


class QuickBinary:
    def __init__(
        self, grams: Grams, layout: Layout, nearby: Sequence[Nearby], loudest: FloatArray
    ) -> None:
        """No wave that fits a pulsar has a ρ² above its entry in `loudest`."""
        self._grams, self._layout, self._nearby, self._loudest = grams, layout, nearby, loudest
        self._rows = np.diff(layout.starts)
        # At most, for a wave of unit size at or below the top of each interval.
        at_top = layout.powers[:, :, :2].sum(axis=2) @ 0.5 ** np.arange(layout.powers.shape[3]) / 2
        by_pulsar = np.maximum.reduceat(at_top, layout.starts[:-1]).clip(0)
        self._sensitivities = np.maximum.accumulate(by_pulsar, axis=1)

    @property
    def size(self) -> int:
        return self._layout.modes.nbytes + self._layout.powers.nbytes

    def __call__(self, sources: FloatArray) -> FloatArray:
        # Neighbours in frequency use the same parts of the tables.
        order, result = np.argsort(sources[:, OMEGA], kind="stable"), np.empty(len(sources))
        for chunk in np.array_split(order, math.ceil(len(order) * self._rows.sum() / _CHUNK) or 1):
            if len(chunk):
                result[chunk] = self.by_pulsar(sources[chunk]).sum(axis=1)
        return result

    def by_pulsar(self, sources: FloatArray) -> FloatArray:
        """Each pulsar's ln Λ, indexed [source, pulsar]."""
        grams, pulsars = self._grams, len(self._rows)
        frame, integrated = grams.frame, grams.algebras[0].model.integrated
        earth = Chirps.at_earth(sources, grams.directions)
        wave = frame.expanded(earth.omegas[::pulsars], earth.rates[::pulsars], integrated)
        midway, slowing = 1 - earth.rates * frame.duration / 2, earth.rates * earth.lags
        sizes = (earth.a**2 + earth.b**2) / (earth.omegas**2 if integrated else 1)

        def steady(owners: IntArray, kpc: FloatArray) -> tuple[FloatArray, FloatArray]:
            """A pulsar term's frequency in steps of the frame, and its squared size."""
            fourth = np.sqrt(np.sqrt(midway[owners] + slowing[owners] * kpc))
            places = earth.omegas[owners] / (frame.step * fourth * np.sqrt(fourth))
            return places, sizes[owners] * (fourth if integrated else fourth**-2)

        everyone = np.arange(len(sizes))
        which = everyone % pulsars
        medians = grams.rule.medians[which]
        at_earth, typical = steady(everyone, np.zeros(1)), steady(everyone, medians)
        earth_powers, own_powers = (
            squares * self._sensitivities[which, places.astype(np.int64)]
            for places, squares in (at_earth, typical)
        )
        powers = np.maximum(earth_powers, own_powers).clip(None, self._loudest[which])
        sweeps = np.pi * typical[0] * earth.rates * frame.duration / (midway + slowing * medians)
        bent = _BEND * sweeps * np.sqrt(np.minimum(own_powers, powers)) > _BENT
        terms = earth.a, earth.b, powers > _INAUDIBLE, wave.firsts, wave.counts, wave.coefficients

        def ln_ratios(owners: IntArray, kpc: FloatArray) -> FloatArray:
            constant, p, q, d = frame_circles(self._layout, *terms, owners, *steady(owners, kpc))
            starts = np.concatenate([[0], self._rows[which[owners]].cumsum()])
            return ln_sums(constant + ln_mean_on_circle(p, q, d), starts)[:, None]

        cells = grams.rule.cells(earth, powers * ~bent, ln_ratios, ROUGH)
        found = ln_sums(cells.ln_weights + cells.ln_ratios[:, 0], starts_of(cells.owners))
        for n in np.unique(which[bent]):
            chosen = np.flatnonzero(bent & (which == n))
            found[chosen] = self._nearby[n](sources[chosen // pulsars], powers[chosen])
        return found.reshape(len(sources), pulsars)
