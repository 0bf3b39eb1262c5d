"""A release's power laws, as columns whose coefficients are N(0, 1)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing import ppta
from kalman_pta.io.timing.noise_values import LOUDEST_POWER_LAW, STEEPEST, NoiseValues
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics import timing_noise
from kalman_pta.physics.timing_noise import DISPERSION, REFERENCE_MHZ
from kalman_pta.physics.units import DAY

_SCATTERING_INDEX = 4.0
_LOUD = 1e-10  # an amplitude that only a young pulsar has
_LOUDEST_WIND = 1.0  # its log10 A is of a density, and not of a delay


@dataclass(frozen=True, eq=False)
class Processes:
    record: TimingRecord
    values: NoiseValues
    notes: list[str] = field(default_factory=list)  # of the values asked for so far

    def colour(self, index: float) -> FloatArray:
        """(1400 MHz / ν) to this power."""
        if not (self.record.freqs > 0).all():
            raise InputError(f"{self.record.name} has chromatic noise, but lacks valid freqs.")
        return (REFERENCE_MHZ / self.record.freqs) ** index

    def solar_wind(self) -> FloatArray:
        """The delay for one electron per cm³ at the Earth."""
        dm = timing_noise.solar_wind_dm(self.record.toas, self.record.pos)
        return dm * DISPERSION / REFERENCE_MHZ**2 * self.colour(2)

    def red(self) -> FloatArray:
        return self._harmonics("red_noise")

    def red_tail(self) -> tuple[float, ...]:
        """The red noise's A, γ and last frequency, if it has more harmonics than a fit would."""
        spectrum = self._spectrum("red_noise")
        if not spectrum or (count := self._count("red_noise")) <= timing_noise.RED_HARMONICS:
            return ()
        return *spectrum, count / float(np.ptp(self.record.toas))

    @property
    def dm_is_in_doubt(self) -> bool:
        """Whether there is dispersion noise, in units that nothing states."""
        layer = self.values.holder(["dm_gp_log10_A"])
        return bool(layer and not layer.certain and self._spectrum("dm_gp"))

    def dispersive(self, dm_units: str | None) -> Iterator[FloatArray]:
        """Those that are changes of DM."""
        if (columns := self._harmonics("dm_gp")).size:
            temponest = dm_units == "temponest" and self.dm_is_in_doubt
            yield timing_noise.TEMPONEST_DM**temponest * self.colour(2)[:, None] * columns
        if spectrum := self._spectrum("gp_sw", signed=True):
            # enterprise spaced these evenly in the logarithm when PPTA fitted them.
            count, span = self._count("gp_sw"), np.ptp(self.record.toas)
            frequencies = np.geomspace(1, max(count, 1), count) / span
            yield self.solar_wind()[:, None] * self._at(frequencies, *spectrum)

    def others(self) -> Iterator[FloatArray]:
        for key in self.values.keys:
            if (name := key.removesuffix("_log10_A")) == key:
                continue
            if match := re.fullmatch(r"cn_(\d+\.?\d*)_gp|chrom_gp", name):
                given = match[1] or self.values.get(["chrom_gp_idx"], -10, 20)
                colour = self.colour(_SCATTERING_INDEX if given is None else float(given))
                yield colour[:, None] * self._harmonics(name, "chrom_components")
            elif name == "hf_noise":
                yield self._harmonics(name)
            elif match := re.fullmatch(r"band_noise_(?:\w+_)?(\w+)", name):
                yield from self._band(name, ppta.band_rows(self.record, match[1]))
            elif match := re.fullmatch(r"group_noise_(.+)", name):
                yield from self._group(name, ppta.group_rows(self.record, match[1]))

    def _spectrum(self, name: str, signed: bool = False) -> tuple[float, float] | None:
        """The amplitude and the index, which NANOGrav's files store negated."""
        key = f"{name}_log10_A"
        loudest = _LOUDEST_WIND if name == "gp_sw" else LOUDEST_POWER_LAW
        if not (amplitude := self.values.amplitude([key], loudest)):
            if self.values.holder([key]):  # it was taken away, and its index goes with it
                self.values.holder([f"{name}_gamma"])
            return None
        if amplitude > _LOUD and name != "gp_sw":
            self.notes.append(
                f"{key} is {np.log10(amplitude):.3g}, which is louder than any millisecond "
                "pulsar's, and can hide a source"
            )
        index = self.values.needed(f"{name}_gamma", key, -STEEPEST, STEEPEST)
        return amplitude, index if signed else abs(index)

    def _count(self, name: str, *other_keys: str) -> int:
        if (count := self.values.get([f"{name}_components", *other_keys], 0, 2000)) is not None:
            return int(count)
        kind = next((each for each in ppta.SHORTEST_PERIODS if name.startswith(each)), None)
        if kind and (ppta.is_ppta(self.values) or kind not in ("red_noise", "dm_gp", "chrom_gp")):
            return int(np.ptp(self.record.toas) / (ppta.SHORTEST_PERIODS[kind] * DAY))
        return timing_noise.RED_HARMONICS

    def _harmonics(self, name: str, *count_keys: str) -> FloatArray:
        toas = self.record.toas
        if not (spectrum := self._spectrum(name)):
            return np.empty((len(toas), 0))
        count = self._count(name, *count_keys)
        return timing_noise.power_law_columns(
            toas - toas.min(), float(np.ptp(toas)), *spectrum, count
        )

    def _at(self, frequencies: FloatArray, amplitude: float, index: float) -> FloatArray:
        times = self.record.toas - self.record.toas.min()
        return timing_noise.uneven_power_law_columns(times, frequencies, amplitude, index)

    def _band(self, name: str, rows: BoolArray) -> Iterator[FloatArray]:
        """Harmonics of the band's own span, as many as the whole span would have."""
        if (span := self._span(rows)) and (spectrum := self._spectrum(name)):
            yield rows[:, None] * self._at(np.arange(1, self._count(name) + 1) / span, *spectrum)

    def _group(self, name: str, rows: BoolArray) -> Iterator[FloatArray]:
        """Even steps from the group's own span to the shortest period."""
        if (span := self._span(rows)) and (spectrum := self._spectrum(name)):
            period = ppta.SHORTEST_PERIODS["group_noise"] * DAY
            frequencies = np.linspace(1 / span, 1 / period, int(span / period))
            yield rows[:, None] * self._at(frequencies, *spectrum)

    def _span(self, rows: BoolArray) -> float:
        return float(np.ptp(self.record.toas[rows])) if rows.any() else 0.0
