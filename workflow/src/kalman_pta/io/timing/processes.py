"""The terms of a release's power laws."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from kalman_pta.io.timing import ppta
from kalman_pta.io.timing.noise_values import FITTED_SPAN, LOUDEST_POWER_LAW, STEEPEST, NoiseValues
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.noise.process import DM_NOISE, RED_HARMONICS, RED_NOISE, Process, harmonics
from kalman_pta.physics.noise.scaling import (
    ACHROMATIC,
    DISPERSIVE,
    SCATTERING,
    SOLAR_WIND,
    Scaling,
)
from kalman_pta.physics.noise.spectra import power_law
from kalman_pta.physics.units import DAY
from kalman_pta.size_limits import MJD_RANGE

_WIND = "gp_sw"
_LOUD = 1e-10  # an amplitude that only a young pulsar has
_LOUDEST_WIND = 1.0  # its log10 A is of a density, and not of a delay

Spacing = Callable[[float, int], FloatArray]  # a process's frequencies, from its span and count


@dataclass(frozen=True, eq=False)
class Processes:
    record: TimingRecord
    values: NoiseValues
    notes: list[str] = field(default_factory=list)  # of the values asked for so far

    def terms(self) -> Iterator[Process]:
        """With dispersion noise in the units that it was given in."""
        yield from self._process(RED_NOISE)
        yield from self._process(DM_NOISE, DISPERSIVE)
        yield from self._process(_WIND, SOLAR_WIND, spacing=_even_in_the_logarithm)
        for key in self.values.keys:
            if (name := key.removesuffix("_log10_A")) == key:
                continue
            if match := re.fullmatch(r"cn_(\d+\.?\d*)_gp|chrom_gp", name):
                index = match[1] or self.values.get(["chrom_gp_idx"], -10, 20)
                scaling = SCATTERING if index is None else Scaling(float(index))
                yield from self._process(name, scaling, count_key="chrom_components")
            elif name == "hf_noise":
                yield from self._process(name)
            elif match := re.fullmatch(r"band_noise_(?:\w+_)?(\w+)", name):
                # Harmonics of the band's own span, as many as the whole span would have.
                yield from self._process(name, rows=ppta.band_rows(self.record, match[1]))
            elif match := re.fullmatch(r"group_noise_(.+)", name):
                rows = ppta.group_rows(self.record, match[1])
                yield from self._process(name, rows=rows, spacing=_to_the_shortest_period)

    def _process(
        self,
        name: str,
        scaling: Scaling = ACHROMATIC,
        rows: BoolArray | None = None,
        spacing: Spacing = harmonics,
        count_key: str | None = None,
    ) -> Iterator[Process]:
        """The process of this name, if it has values and TOAs."""
        toas = self.record.toas if rows is None else self.record.toas[rows]
        first, last = (self.values.get([key], *MJD_RANGE) for key in FITTED_SPAN)
        toas = toas.clip(DAY * first, DAY * last) if first and last else toas
        if len(toas) and (span := float(np.ptp(toas))) and (parameters := self._parameters(name)):
            frequencies = spacing(span, self._count(name, count_key))
            if len(frequencies):
                yield Process(name, frequencies, power_law, parameters, scaling=scaling, rows=rows)

    def _parameters(self, name: str) -> dict[str, float] | None:
        """The amplitude and the index, which NANOGrav's files store negated."""
        key, wind = f"{name}_log10_A", name == _WIND
        amplitude = self.values.amplitude([key], _LOUDEST_WIND if wind else LOUDEST_POWER_LAW)
        if not amplitude:
            if self.values.holder([key]):  # it was taken away, and its index goes with it
                self.values.holder([f"{name}_gamma"])
            return None
        if amplitude > _LOUD and not wind:
            self.notes.append(
                f"{key} is {np.log10(amplitude):.3g}, which is louder than any millisecond "
                "pulsar's, and can hide a source"
            )
        index = self.values.needed(f"{name}_gamma", key, -STEEPEST, STEEPEST)
        return {"amplitude": amplitude, "index": index if wind else abs(index)}

    def _count(self, name: str, other_key: str | None) -> int:
        keys = [f"{name}_components", *filter(None, [other_key])]
        if (count := self.values.get(keys, 0, 2000)) is not None:
            return int(count)
        kind = next((each for each in ppta.SHORTEST_PERIODS if name.startswith(each)), None)
        if kind and (ppta.is_ppta(self.values) or kind not in (RED_NOISE, DM_NOISE, "chrom_gp")):
            return int(np.ptp(self.record.toas) / (ppta.SHORTEST_PERIODS[kind] * DAY))
        return RED_HARMONICS


def _even_in_the_logarithm(span: float, count: int) -> FloatArray:
    """As enterprise spaced the solar wind's frequencies when PPTA fitted them."""
    return np.geomspace(1, max(count, 1), count) / span


def _to_the_shortest_period(span: float, _: int) -> FloatArray:
    """Even steps, for a group of backends."""
    period = ppta.SHORTEST_PERIODS["group_noise"] * DAY
    return np.linspace(1 / span, 1 / period, int(span / period))
