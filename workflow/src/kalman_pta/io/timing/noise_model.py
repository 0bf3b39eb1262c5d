"""A record and its noise values, made into the series that a search takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kalman_pta.io.timing import white_noise
from kalman_pta.io.timing.distances import from_table
from kalman_pta.io.timing.events import fixed_delays
from kalman_pta.io.timing.noise_values import Layer, NoiseValues
from kalman_pta.io.timing.processes import Processes
from kalman_pta.io.timing.record import TimingRecord, Wideband
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.distances import UNKNOWN
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.timing_noise import DISPERSION
from kalman_pta.physics.units import DAY
from kalman_pta.physics.wideband import Conditioned, given_measurements

# Columns are dropped, weakest first, until their summed (signal / noise)² would pass this. No
# variance in any direction then changes by a larger share.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Conventions:
    """None leaves an EQUAD as it is named, and dispersion noise in enterprise's units."""

    equad: str | None = None
    dm_units: str | None = None


@dataclass(frozen=True, eq=False)
class NoiseModel:
    record: TimingRecord
    layers: Sequence[Layer]  # which outrank the values that came with the record
    where: object  # the record came from

    @cached_property
    def values(self) -> NoiseValues:
        record, prefix = self.record, f"{self.record.name}_"
        own = {k[len(prefix) :]: v for k, v in record.noisedict.items() if k.startswith(prefix)}
        in_par = record.par_noise.values if record.par_noise else {}
        layers = [*self.layers, Layer(self.where, own), Layer(self.where, in_par, certain=True)]
        return NoiseValues(record.name, layers)

    @property
    def ignored(self) -> list[str]:
        """The values that a series, once made, has left out."""
        return [
            *self.values.unused,
            *(self.record.par_noise.unused if self.record.par_noise else ()),
        ]

    def named_as(self, kind: str) -> frozenset[str]:
        """The conventions that the names imply, of one kind, where they could mean another."""
        if kind == "equad":
            return white_noise.toa_errors(self.record, self.values, None).named_as
        return frozenset(["enterprise"] * Processes(self.record, self.values).dm_is_in_doubt)

    def series(self, red_noise: str, conventions: Conventions) -> ToaSeries:
        record, values, processes = self.record, self.values, Processes(self.record, self.values)
        errors = white_noise.toa_errors(record, values, conventions.equad)
        epochs, red = white_noise.epochs(record, values), processes.red()
        red = red if red_noise == "power-law" else red[:, :0]
        dispersive = np.hstack([red[:, :0], *processes.dispersive(conventions.dm_units)])
        delays, dm_delays = fixed_delays(processes)
        given = Conditioned(np.zeros(len(delays)), record.Mmat, dispersive)
        if record.wideband:
            given = self._given_dms(record.wideband, dispersive, dm_delays)
        others = _audible(np.hstack([*processes.others(), epochs.columns]), errors.values)
        notes, known = [*record.notes, *dict.fromkeys(processes.notes)], record.distance != UNKNOWN
        if errors.no_efac:
            notes.append(f"no EFAC for {', '.join(errors.no_efac)}; taken as 1")
        if self.ignored:
            notes.append(f"noise values not modelled: {', '.join(self.ignored)}")
        return ToaSeries(
            name=record.name,
            direction=record.pos,
            mjd=record.toas / DAY,
            residuals=record.residuals - delays - given.mean,
            errors=errors.values,
            design=given.flat,
            processes=np.hstack([red, given.gaussian, others]),
            epochs=epochs.labels,
            ecorr=epochs.ecorr,
            wanders=red_noise == "wander",
            red_columns=red.shape[1],
            notes=tuple(notes),
            fits_red_noise=red_noise == "fit",
            provenance=record.provenance,
            par_rms=record.par_rms or 0.0,
            rms=record.rms if record.par_rms else 0.0,
            period=record.period or 0.0,
            distance=record.distance if known else from_table(record.name, record.pos),
            red_tail=processes.red_tail(),
        )

    def _given_dms(self, dms: Wideband, dispersive: FloatArray, delays: FloatArray) -> Conditioned:
        """The measurements see dispersion noise too, whose prior counts as more measurements."""
        errors = white_noise.dm_errors(self.record, self.values, dms.errors)
        per_second, count = self.record.freqs**2 / DISPERSION, dispersive.shape[1]
        rows = ~np.isnan(dms.residuals) & np.isfinite(per_second)
        measured = np.hstack([dms.design[rows], dispersive[rows] * per_second[rows, None]])
        prior = np.eye(count, measured.shape[1], dms.design.shape[1])
        found = (dms.residuals[rows] - delays[rows] * per_second[rows]) / errors[rows]
        return given_measurements(
            np.hstack([self.record.Mmat, dispersive]),
            np.vstack([measured / errors[rows, None], prior]),
            np.append(found, np.zeros(count)),
        )


def _audible(columns: FloatArray, errors: FloatArray) -> FloatArray:
    powers = errors**-2 @ columns**2
    order = np.argsort(powers, kind="stable")
    return columns[:, np.sort(order[powers[order].cumsum() > _NEGLIGIBLE])]
