"""A pulsar's noise model as a function of one vector, with a value for each key of its file."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from kalman_pta.errors import Argument, ArgumentError
from kalman_pta.io.timing.fitted import delays_from, with_values
from kalman_pta.io.timing.noise_values import key_of
from kalman_pta.noise_fitting.basis import Basis
from kalman_pta.noise_fitting.likelihood import Products
from kalman_pta.noise_fitting.measurements import Measurements
from kalman_pta.noise_fitting.white import Blocks, Slices
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.noise.delays import Delay
from kalman_pta.physics.noise.parameters import Uniform
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.scaling import SOLAR_WIND
from kalman_pta.physics.noise.white import Ecorr, White
from kalman_pta.physics.observations import ToaSeries

_ONE, _ZERO = -2, -1  # the slots of these sizes
_TOA_KINDS = ("efac", "log10_t2equad", "log10_tnequad")
_DM_KINDS = ("dmefac", "log10_dmequad", "no such key")


class Model:
    """The reader of noise files makes its terms, so a fit means what its file will."""

    def __init__(
        self,
        series: ToaSeries,
        settings: Mapping[str, float | Uniform],
        kept: BoolArray | None = None,
    ) -> None:
        """Only the TOAs that are `kept` count, but the harmonics are those of them all."""
        self.keys = list(settings)
        ends = [(x.low, x.high) if isinstance(x, Uniform) else (x, x) for x in settings.values()]
        self.low, self.high = np.array(ends, dtype=float).reshape(-1, 2).T
        self.free = np.flatnonzero(self.low < self.high)
        self.logarithmic = np.array(["log10_" in key for key in self.keys], dtype=bool)
        for values in (self.low, self.high):  # the reader refuses a value that no pulsar can have
            whole = with_values(series, self.named(values), "noise_terms")
        if whole.unmodelled:
            template = "{} has {}, which touches none of {}'s TOAs."
            raise ArgumentError(template, Argument("noise_terms"), whole.unmodelled[0], series.name)
        self.series = whole if kept is None or kept.all() else whole.take(kept)
        self.rows = Measurements.of(
            self.series, series.observed[slice(None) if kept is None else kept]
        )
        self.first_mjd = float(self.series.mjd.min())
        self.processes, self.delays = self.series.terms(Process), self.series.terms(Delay)
        for key in (self.keys[slot] for slot in self.free):
            if key.endswith(("_components", "chrom_gp_idx", "_sign_param")):
                raise ArgumentError("{} needs one value for {}.", Argument("noise_terms"), key)
        for key, low in self.named(self.low).items():
            if key.endswith("_gamma") and low < 0 and not key.startswith("gp_sw"):
                template = "{} cannot take {} below 0, as a noise file's sign is ignored."
                raise ArgumentError(template, Argument("noise_terms"), key)

    def named(self, x: FloatArray) -> dict[str, float]:
        return dict(zip(self.keys, x.tolist(), strict=True))

    def slots_of(self, name: str) -> IntArray:
        """Of a term's free parameters."""
        return np.array([n for n in self.free if f"{self.keys[n]}_".startswith(f"{name}_")], int)

    def sizes(self, x: FloatArray) -> FloatArray:
        return np.append(np.power(10, x, out=x.copy(), where=self.logarithmic), (1, 0))

    def products(
        self, x: FloatArray, inflation: FloatArray, basis: Basis | None = None
    ) -> Products:
        y, sizes = self.data(x), self.sizes(x)
        return Products.of(self.rows, self.blocks, basis or self.basis, y, sizes, inflation)

    def ln_likelihood(self, x: FloatArray) -> float:
        return self.products(x, np.ones(len(self.rows.toas))).ln_likelihood(self.scales(x))

    def data(self, x: FloatArray) -> FloatArray:
        """The measurements, less the delays of a known shape."""
        if not self.delays:
            return self.rows.values
        y = self.rows.values.copy()
        for term in delays_from(self.series.name, self.named(x)):
            factors = (
                self._wind if term.scaling == SOLAR_WIND else term.scaling.factors(self.series)
            )
            y -= self.rows.seen(term.shape(self.series.mjd, **term.known) * factors, term.scaling)
        return y

    @cached_property
    def _wind(self) -> FloatArray:
        return SOLAR_WIND.factors(self.series)

    @cached_property
    def basis(self) -> Basis:
        ratios = [
            each.frequencies / (1 + np.arange(len(each.frequencies))) for each in self.processes
        ]
        firsts = np.concatenate([[], *ratios])
        shared = len(firsts) and np.ptp(firsts) < 1e-12 * firsts[0]
        return Basis.of(self.rows, self.columns, firsts[0] if shared else None)

    @cached_property
    def columns(self) -> list[tuple[FloatArray, FloatArray]]:
        """Each process's weights and functions."""
        rows, toas = self.rows, self.series
        return [
            (rows.seen(term.weights(toas), term.scaling), term.basis(rows.epoch_times))
            for term in self.processes
        ]

    @cached_property
    def spectra(self) -> IntArray:
        """The slots of each process's log10 A and γ."""
        keys = [f"{term.name}_{end}" for term in self.processes for end in ("log10_A", "gamma")]
        return np.array([self.keys.index(key) for key in keys], dtype=int).reshape(-1, 2)

    def scales(self, x: FloatArray, counts: IntArray | None = None) -> FloatArray:
        """Of the basis's columns. `counts` silence each process above that many harmonics."""
        ln_units, ln_slopes, owners, harmonics = self._power_laws
        amplitudes, indices = x[self.spectra.T].take(owners, axis=1)
        scales = np.exp(ln_units + math.log(10) * amplitudes + ln_slopes * indices)
        return scales if counts is None else scales * (harmonics <= counts.take(owners))

    @cached_property
    def _power_laws(self) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
        """For each column: ln s at A = 1 and γ = 0, its slope in γ, its process and harmonic."""
        points, counts = np.array([[1.0, 0.0], [1.0, 1.0]]), np.diff(self.basis.cuts)
        flat, steep = np.log(
            np.hstack([points[:, :0], *(t.scales(points) for t in self.processes)])
        )
        harmonics = [1 + k % (count // 2) for count in counts for k in range(count)]
        return flat, steep - flat, np.repeat(np.arange(len(counts)), counts), np.array(harmonics)

    def _slot(self, name: str, kind: str) -> int:
        key = key_of(name, kind)
        return self.keys.index(key) if key in self.keys else _ONE if "efac" in kind else _ZERO

    @cached_property
    def blocks(self) -> Blocks:
        rows, whites = self.rows, self.series.terms(White)
        backends = np.array([term.rows for term in whites]).argmax(axis=0)
        slots = [
            [self._slot(term.name, kind) for kind in kinds]
            for term in whites
            for kinds in (_TOA_KINDS, _DM_KINDS)
        ]
        ecorrs = [self._slot(term.name, "log10_ecorr") for term in self.series.terms(Ecorr)]
        return Blocks(
            raw_variances=rows.raw_errors**2,
            groups=2 * backends[rows.toas] + rows.is_dm,
            slots=np.array(slots),
            row_starts=rows.row_starts,
            column_starts=rows.column_starts,
            column_slots=np.array([*ecorrs, _ONE])[rows.owners],
            entry_starts=rows.local.indptr.astype(np.int64),
            entry_columns=rows.local.indices.astype(np.int64),
            entries=rows.local.data,
        )

    @cached_property
    def slices(self) -> Slices:
        """Every free parameter of the white noise."""
        blocks, rows = self.blocks, self.rows
        taken = {*self.spectra.ravel(), *(n for t in self.delays for n in self.slots_of(t.name))}
        slots = np.array([slot for slot in self.free if slot not in taken], dtype=int)
        column_blocks = np.repeat(
            np.arange(len(rows.column_starts) - 1), np.diff(rows.column_starts)
        )
        touched, groups = [], []
        for slot in slots:
            (owners,) = (blocks.slots == slot).any(axis=1).nonzero()
            own = rows.blocks[np.isin(blocks.groups, owners)]
            touched.append(np.union1d(own, column_blocks[blocks.column_slots == slot]))
            efac = blocks.slots[owners[0], 0] if len(own) else slot
            groups.append(owners[0] if efac != slot and efac in self.free else -1)
        raw = (blocks.raw_variances[blocks.groups == n] for n in range(len(blocks.slots)))
        bounds = np.column_stack([self.low, self.high])
        return Slices(
            slots=slots,
            bounds=bounds[slots],
            logarithmic=self.logarithmic[slots],
            groups=np.array(groups, dtype=int),
            block_starts=np.cumsum([0, *map(len, touched)]),
            blocks=np.concatenate([slots[:0], *touched]),
            typical=np.array([np.median(each) if len(each) else 1.0 for each in raw]),
            efac_bounds=bounds[blocks.slots[:, 0].clip(0)],
        )
