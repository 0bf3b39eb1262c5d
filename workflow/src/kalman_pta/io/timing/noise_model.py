"""A record and its noise values, made into the series that a search takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kalman_pta.errors import InputError
from kalman_pta.io.timing.distances import from_table
from kalman_pta.io.timing.events import delay_terms
from kalman_pta.io.timing.noise_values import Layer, NoiseValues
from kalman_pta.io.timing.processes import Processes
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.io.timing.white_noise import ecorr_terms, equads_named_as, white_terms
from kalman_pta.physics.distances import UNKNOWN
from kalman_pta.physics.noise.delays import Delay
from kalman_pta.physics.noise.process import DM_NOISE, Process
from kalman_pta.physics.noise.scaling import TEMPONEST_DM
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY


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
        whole = next((n for n, layer in enumerate(layers) if layer.whole), len(layers))
        return NoiseValues(record.name, layers[: whole + 1])

    def named_as(self, kind: str) -> frozenset[str]:
        """The conventions that the names imply, of one kind, where they could mean another."""
        if kind == "equad":
            return equads_named_as(self.record, self.values)
        return frozenset(["enterprise"] * self._dm_is_in_doubt)

    def series(self, red_noise: str, conventions: Conventions) -> ToaSeries:
        record, known = self.record, self.record.distance != UNKNOWN
        white = list(white_terms(record, self.values, conventions.equad))
        others, notes = self._other_terms
        if conventions.dm_units == "temponest" and self._dm_is_in_doubt:
            others = [_from_temponest(term) if term.name == DM_NOISE else term for term in others]
        return ToaSeries(
            name=record.name,
            direction=record.pos,
            mjd=record.toas / DAY,
            residuals=record.residuals,
            raw_errors=record.toaerrs,
            design=record.Mmat,
            radio_mhz=record.freqs,
            backends=record.backend_flags,
            telescopes=record.telescope,
            red_noise=red_noise,
            remarks=record.notes,
            noise_remarks=tuple(notes),
            unmodelled=(
                *self.values.unused,
                *(record.par_noise.unused if record.par_noise else ()),
            ),
            provenance=record.provenance,
            par_rms=record.par_rms or 0.0,
            rms=record.rms if record.par_rms else 0.0,
            period=record.period or 0.0,
            distance=record.distance if known else from_table(record.name, record.pos),
            dms=record.wideband,
            noise=(*white, *others),
        ).less_its_mean()

    @cached_property
    def _other_terms(self) -> tuple[list[Term], list[str]]:
        """All but the white noise, and the notes on them."""
        record, processes = self.record, Processes(self.record, self.values)
        scaled: list[Process | Delay] = [*processes.terms()]
        scaled += delay_terms(record.par_events, self.values, processes.notes)
        if any(term.scaling.index for term in scaled) and not (record.freqs > 0).all():
            raise InputError(f"{record.name} has chromatic noise, but lacks valid freqs.")
        return [*ecorr_terms(record, self.values), *scaled], processes.notes

    @property
    def _dm_is_in_doubt(self) -> bool:
        """Whether there is dispersion noise, in units that nothing states."""
        layer = self.values.holder([f"{DM_NOISE}_log10_A"])
        present = any(term.name == DM_NOISE for term in self._other_terms[0])
        return bool(present and layer and not layer.certain)


def _from_temponest(term: Term) -> Term:
    return term.with_parameters(amplitude=TEMPONEST_DM * term.known["amplitude"])
