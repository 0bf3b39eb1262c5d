"""The approximate likelihood of a binary, at a few nodes of each pulsar's noise.

The Earth term is the true chirp, expanded in the basis of `sinusoids`. A pulsar term is taken to be
steady at its mid-span frequency, since it is thousands of years further from the merger, unless its
pulsar is `nearby`. Every product is then a short sum over the basis's Gram matrix. That is one
matrix for each pulsar's fixed noise, less a few modes for the background and for each node.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from kalman_pta.kalman.reduction import PulsarTable, check_table_bytes, free_amplitude_ratio
from kalman_pta.likelihood.modes import Background, Diagonalised
from kalman_pta.likelihood.signals.binary.distance_rule import ROUGH, DistanceRule
from kalman_pta.likelihood.signals.binary.nearby import Nearby, whitener_of
from kalman_pta.likelihood.signals.binary.products import (
    GROUP,
    EarthTerms,
    Layout,
    OwnTerms,
    circles_of_terms,
)
from kalman_pta.likelihood.signals.binary.sinusoids import (
    Sinusoids,
    power_polynomials,
    tap_polynomials,
)
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.numerics.segments import ln_sums, starts_of
from kalman_pta.physics.chirp import Chirps
from kalman_pta.physics.inspiral import DOUBLING
from kalman_pta.physics.source import OMEGA

_CHUNK = 2**14  # sources × rows in one pass. With more, their cells would not stay in the cache
_WEAK = 0.02  # the change in χ² below which a mode of the noise is left out
_BEND = 0.014  # the rms phase by which a chirp leaves a steady wave, over ωT × T / τ
_BENT = 0.25  # that times ρ, about the error in ln Λ, from which a pulsar term is not steady
_MID_SPAN = (1 - DOUBLING / 2) ** -0.375  # the most that a frequency has risen by then


class Grams:
    """What every background shares. Call it for the likelihood at one."""

    def __init__(self, algebras: Sequence[Diagonalised], highest: float, omega: float) -> None:
        """Waves start at up to `omega`, and reach up to `highest`."""
        models, duration = [each.model for each in algebras], algebras[0].model.span.duration
        self.algebras, self.basis = algebras, Sinusoids(duration, highest)
        self.directions = np.array([model.direction for model in models])
        self.rule = DistanceRule.of([model.distance for model in models], duration)
        self.intervals = int(min(highest, _MID_SPAN * omega) / self.basis.step) + 2
        what = f"{self.basis.size:,}² pairs of frequencies × {len(models)} pulsars"
        check_table_bytes(32 * len(models) * self.basis.size**2, what)
        self.matrices = np.empty((len(models), 2 * self.basis.size, 2 * self.basis.size))
        self.whiteners = [whitener_of(algebra) for algebra in algebras]
        self.reached, self.data, self.powers = [], [], []
        for algebra, matrix in zip(algebras, self.matrices, strict=True):
            whitened = algebra.whitened(self.basis.columns(algebra.times))
            np.matmul(whitened, whitened.T, out=matrix)
            self.reached.append(whitened[:, : algebra.reach].T.copy())
            self.data.append(whitened @ algebra.data)
            self.powers.append(power_polynomials(whitened.T, self.intervals))

    def __call__(
        self, background: Background, nodes: Sequence[IntArray], tables: Sequence[PulsarTable]
    ) -> "ApproximateBinary":
        modes, data, powers, nearby = [], [], [], []
        for n, chosen in enumerate(nodes):
            shared = self._absorbed(n, background, None)
            own = [self._absorbed(n, background, node) for node in chosen]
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
        return ApproximateBinary(self, layout, nearby, (3 + np.sqrt(loudest.clip(0))) ** 2)

    def _absorbed(self, n: int, background: Background, node: int | None) -> "_Absorbed":
        algebra = self.algebras[n]
        rows = algebra.absorbers(background, node)
        seen = rows @ algebra.data[: algebra.reach]
        strong = (rows**2).sum(axis=1) + seen**2 > _WEAK
        modes = rows[strong] @ self.reached[n]
        padded = np.pad(modes, ((0, -len(modes) % GROUP), (0, 0)))
        powers = power_polynomials(modes, self.intervals)
        return _Absorbed(rows[strong], padded, seen[strong] @ modes, powers)


class _Absorbed(NamedTuple):
    """What some noise takes from the products."""

    rows: FloatArray  # of its `absorbers`, those that matter
    modes: FloatArray  # the same in the basis
    data: FloatArray
    powers: FloatArray


class ApproximateBinary:
    def __init__(
        self, grams: Grams, layout: Layout, nearby: Sequence[Nearby], loudest: FloatArray
    ) -> None:
        """No wave that fits a pulsar has a ρ² above its entry in `loudest`."""
        self._grams, self._layout, self._nearby, self._loudest = grams, layout, nearby, loudest
        self._rows, self._directions = np.diff(layout.starts), grams.directions
        # At most, for a wave of unit size at or below the top of each interval.
        at_top = layout.powers[:, :, :2].sum(axis=2) @ 0.5 ** np.arange(layout.powers.shape[3]) / 2
        by_pulsar = np.maximum.reduceat(at_top, layout.starts[:-1]).clip(0)
        self._sensitivities = np.maximum.accumulate(by_pulsar, axis=1)

    @property
    def size(self) -> int:
        return self._layout.modes.nbytes + self._layout.powers.nbytes

    def __call__(self, sources: FloatArray) -> FloatArray:
        return self.by_pulsar(sources).sum(axis=1)

    def moved(self, directions: FloatArray) -> "ApproximateBinary":
        moved = copy(self)
        moved._directions = directions
        return moved

    def by_pulsar(self, sources: FloatArray) -> FloatArray:
        """Each pulsar's ln Λ, indexed [source, pulsar]."""
        found, powers = np.empty((2, len(sources), len(self._rows)))
        bent = np.empty(found.shape, dtype=bool)
        # Neighbours in frequency use the same parts of the tables.
        order = np.argsort(sources[:, OMEGA], kind="stable")
        for rows in np.array_split(order, math.ceil(len(order) * self._rows.sum() / _CHUNK) or 1):
            if len(rows):
                found[rows], powers[rows], bent[rows] = self._steady(sources[rows])
        for n in np.flatnonzero(bent.any(axis=0)).tolist():
            rows = bent[:, n]
            found[rows, n] = self._nearby[n](sources[rows], self._directions[n], powers[rows, n])
        return found

    def _steady(self, sources: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """ln Λ with steady pulsar terms, their ρ², and which of them chirp too much for that."""
        grams, pulsars = self._grams, len(self._rows)
        basis, integrated = grams.basis, grams.algebras[0].model.integrated
        earth = Chirps.at_earth(sources, self._directions)
        wave = basis.expanded(earth.omegas[::pulsars], earth.rates[::pulsars], integrated)
        chirps = _Chirps(earth.omegas, earth.rates, earth.lags, earth.a**2 + earth.b**2)
        settings = basis.duration, integrated
        limits = grams.rule.medians.copy(), self._sensitivities, self._loudest
        powers, bent = _powers(chirps, *settings, *limits)
        terms = EarthTerms(wave, earth.a, earth.b, powers)

        def ln_ratios(owners: IntArray, kpc: FloatArray) -> FloatArray:
            own = OwnTerms(owners, *_steady_terms(chirps, *settings, owners, kpc))
            constant, p, q, d = circles_of_terms(self._layout, terms, own)
            starts = np.concatenate([[0], rows[owners].cumsum()])
            return ln_sums(constant + ln_mean_on_circle(p, q, d), starts)[:, None]

        rows = np.tile(self._rows, len(sources))
        cells = grams.rule.cells(earth, powers * ~bent, ln_ratios, ROUGH)
        found = ln_sums(cells.ln_weights + cells.ln_ratios[:, 0], starts_of(cells.owners))
        return found.reshape(-1, pulsars), powers.reshape(-1, pulsars), bent.reshape(-1, pulsars)


class _Chirps(NamedTuple):
    """`Chirps`, as a kernel can take them."""

    omegas: FloatArray
    rates: FloatArray
    lags: FloatArray
    sizes: FloatArray  # A² + B²


@inlined
def _steady(
    chirps: _Chirps, duration: float, integrated: bool, i: int, kpc: float
) -> tuple[float, float, float]:
    """A pulsar term at mid-span: its u, its frequency in steps of the basis, its squared size."""
    omega = chirps.omegas[i]
    u = 1 + chirps.rates[i] * (chirps.lags[i] * kpc - duration / 2)
    fourth = math.sqrt(math.sqrt(u))
    growth = fourth / (omega * omega) if integrated else 1 / (fourth * fourth)
    return u, omega * duration / (math.pi * fourth * math.sqrt(fourth)), chirps.sizes[i] * growth


@compiled
def _steady_terms(
    chirps: _Chirps, duration: float, integrated: bool, owners: IntArray, kpc: FloatArray
) -> tuple[FloatArray, FloatArray]:
    places, sizes = np.empty(len(kpc)), np.empty(len(kpc))
    for k in range(len(kpc)):
        _, places[k], sizes[k] = _steady(chirps, duration, integrated, owners[k], kpc[k])
    return places, sizes


@compiled
def _powers(
    chirps: _Chirps,
    duration: float,
    integrated: bool,
    medians: FloatArray,
    sensitivities: FloatArray,
    loudest: FloatArray,
) -> tuple[FloatArray, BoolArray]:
    """The most that either term's ρ² can be, and whether the pulsar's own is far from steady."""
    powers, bent = np.empty(len(chirps.sizes)), np.empty(len(chirps.sizes), dtype=np.bool_)
    for first in range(0, len(powers), len(medians)):
        for n in range(len(medians)):
            i = first + n
            _, place, size = _steady(chirps, duration, integrated, i, 0.0)
            u, own_place, own_size = _steady(chirps, duration, integrated, i, medians[n])
            own = min(own_size * sensitivities[n, int(own_place)], loudest[n])
            powers[i] = max(min(size * sensitivities[n, int(place)], loudest[n]), own)
            sweep = math.pi * own_place * chirps.rates[i] * duration / u
            bent[i] = (_BEND * sweep) ** 2 * own > _BENT**2
    return powers, bent
