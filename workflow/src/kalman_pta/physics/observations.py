"""What was measured of one pulsar: pulse frequencies, or times of arrival."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.distances import UNKNOWN, Distance, distance_of
from kalman_pta.physics.noise.covariance import expected_delays, toa_errors
from kalman_pta.physics.noise.process import RED_HARMONICS, RED_NOISE, Columns, Process
from kalman_pta.physics.noise.term import Rows, Term
from kalman_pta.physics.noise.white import Ecorr, White
from kalman_pta.physics.noise.wideband import Wideband
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.units import DAY

TermKind = TypeVar("TermKind", bound=Term)

_PER_TOA = ("mjd", "residuals", "raw_errors", "design", "radio_mhz", "backends", "telescopes")


@dataclass(frozen=True, eq=False)
class FrequencySeries:
    """Measured pulse frequency less the ephemeris, with its 1σ error, both in Hz."""

    pulsar: Pulsar
    mjd: FloatArray
    residuals: FloatArray
    errors: FloatArray
    distance: Distance = UNKNOWN  # by default the pulsar table's
    cuts: tuple[dict[str, Any], ...] = ()  # a record of each, as a summary has it

    def __post_init__(self) -> None:
        if self.distance is UNKNOWN:
            object.__setattr__(self, "distance", self.pulsar.distance)

    @property
    def name(self) -> str:
        return self.pulsar.name

    @property
    def direction(self) -> FloatArray:
        return self.pulsar.direction

    def take(self, rows: Rows) -> "FrequencySeries":
        mjd, residuals, errors = self.mjd[rows], self.residuals[rows], self.errors[rows]
        return replace(self, mjd=mjd, residuals=residuals, errors=errors)


@dataclass(frozen=True, eq=False)
class ToaSeries:
    """One pulsar's times of arrival, and the terms of their noise. Rows may be in any order.

    Change the terms through `with_noise`, and the rows through `take`. Both keep `residuals` right.
    """

    name: str
    direction: FloatArray
    mjd: FloatArray
    residuals: FloatArray  # in seconds, less the mean of the noise: see `observed`
    raw_errors: FloatArray  # before EFAC and EQUAD
    design: FloatArray  # timing-model columns, whose coefficients have flat priors
    radio_mhz: FloatArray  # NaN where it is not known
    backends: np.ndarray  # names, which are empty where they are not known
    telescopes: np.ndarray  # likewise
    dms: Wideband | None = None
    noise: tuple[Term, ...] = ()
    red_noise: str = "wander"  # or "fit", in place of the term of that name, or "power-law" for it
    remarks: tuple[str, ...] = ()  # whatever was missing or set aside in reading
    noise_remarks: tuple[str, ...] = ()  # the same of the noise values, which go if those do
    unmodelled: tuple[str, ...] = ()  # the keys of noise values that no term took
    provenance: tuple[str, ...] = ()  # the files that were used, and the conventions chosen
    par_rms: float = 0.0  # the par file's TRES in seconds, where it has one
    rms: float = 0.0  # the same measure of the residuals as they were read
    period: float = 0.0  # of the pulse, where it is known
    distance: Distance = UNKNOWN
    cuts: tuple[dict[str, Any], ...] = ()  # a record of each, as a summary has it
    outliers: tuple[dict[str, Any], ...] = ()  # likewise, of those that were left out in reading
    fit: dict[str, Any] | None = None  # likewise, if its noise was fitted for this search

    @classmethod
    def plain(
        cls,
        name: str,
        direction: FloatArray,
        mjd: FloatArray,
        residuals: FloatArray,
        errors: FloatArray,
        design: FloatArray,
    ) -> "ToaSeries":
        """With no radio frequencies, backends or telescopes, and no terms."""
        radio, blank = np.full(len(mjd), np.nan), np.full(len(mjd), "")
        return cls(name, direction, mjd, residuals, errors, design, radio, blank, blank)

    @cached_property
    def errors(self) -> FloatArray:
        """After EFAC and EQUAD."""
        return toa_errors(self)

    @property
    def observed(self) -> FloatArray:
        """The residuals with the fixed delays, and what wideband DMs predict, left in."""
        return self.residuals + expected_delays(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a user should be warned of."""
        notes = [*self.remarks, *self.noise_remarks]
        bare = [term.name for term in self.terms(White) if "efac" not in term.parameters]
        if names := ", ".join(name or "its TOAs" for name in dict.fromkeys(bare)):
            notes.append(f"no EFAC for {names}; taken as 1")
        if self.unmodelled:
            notes.append(f"noise values not modelled: {', '.join(self.unmodelled)}")
        return tuple(notes)

    @property
    def lacks_white_noise(self) -> bool:
        """Whether it was read with no EFAC, EQUAD or ECORR. A simulation's errors are true."""
        whites = self.terms(White)
        return bool(whites) and not any(term.parameters for term in [*whites, *self.terms(Ecorr)])

    def terms(self, kind: type[TermKind]) -> list[TermKind]:
        return [term for term in self.noise if isinstance(term, kind)]

    def with_noise(self, terms: Iterable[Term]) -> "ToaSeries":
        """The same observations under other terms. Their mean must have no free parameter."""
        return replace(self, noise=tuple(terms)).less_its_mean(expected_delays(self))

    def take(self, rows: Rows) -> "ToaSeries":
        """These TOAs alone, with the noise that they had. A process keeps its frequencies."""
        arrays = {name: getattr(self, name)[rows] for name in _PER_TOA}
        terms = [term.take(rows) for term in self.noise]
        # A noise value's key starts with the name of its backend or its term.
        gone = [term.name for term in terms if term.is_empty]
        kept = [term.name for term in terms if not term.is_empty]

        def still_apply(lines: Sequence[str]) -> tuple[str, ...]:
            return tuple(line for line in lines if _owner(line, gone) <= _owner(line, kept))

        return replace(
            self,
            **arrays,
            dms=self.dms and self.dms.take(rows),
            noise=tuple(term for term in terms if not term.is_empty),
            noise_remarks=still_apply(self.noise_remarks),
            unmodelled=still_apply(self.unmodelled),
        ).less_its_mean(expected_delays(self)[rows])

    def less_its_mean(self, taken: FloatArray | float = 0.0) -> "ToaSeries":
        """For a new series, whose residuals are as observed, or less what was `taken` before."""
        return replace(self, residuals=self.residuals + (taken - expected_delays(self)))

    @property
    def released_red_noise(self) -> Process | Columns | None:
        """The red noise that came with the data, whether or not it is used."""
        named = (term for term in self.noise if term.name == RED_NOISE)
        return next((term for term in named if isinstance(term, Process | Columns)), None)

    @property
    def red_reach(self) -> float:
        """Its last frequency in Hz, if it has more harmonics than a fit would, and otherwise 0."""
        red = self.released_red_noise
        longer = isinstance(red, Process) and red.frequencies[RED_HARMONICS:].tolist()
        return longer[-1] if longer else 0.0

    @property
    def fits_red_noise(self) -> bool:
        return self.red_noise == "fit"

    def with_red_noise(self, choice: str) -> "ToaSeries":
        check_red_noise(choice)
        return replace(self, red_noise=choice)

    def without_red_noise(self) -> "ToaSeries":
        """With none of its own: no wandering, and no power law, whether fitted or known."""
        others = tuple(term for term in self.noise if term is not self.released_red_noise)
        return replace(self, noise=others, red_noise="power-law")


def _owner(line: str, names: Sequence[str]) -> int:
    """The length of the longest of these names that starts the line."""
    return max((len(name) for name in names if line.startswith(f"{name}_")), default=0)


def check_red_noise(choice: str) -> None:
    if choice not in ("wander", "power-law", "fit"):
        raise InputError(f"red_noise is {choice!r}; choose wander, power-law or fit.")


Series = FrequencySeries | ToaSeries
Kind = TypeVar("Kind", bound=Series)


def with_distances(data: Sequence[Kind], distances: Mapping[str, Distance] | None) -> list[Kind]:
    """These distances in place of the pulsars' own. Those that are not named keep theirs."""
    if distances is None:
        return list(data)
    if not isinstance(distances, Mapping) or {type(each) for each in distances.values()} - {
        Distance
    }:
        raise InputError("distances: give a Distance for each name, as read_distances does.")
    found = [distance_of(series.name, series.direction, distances) for series in data]
    if not any(found):
        raise InputError(f"distances: no pulsar of the data, such as {data[0].name}, has one.")
    pairs = zip(data, found, strict=True)
    return [replace(series, distance=new or series.distance) for series, new in pairs]


@dataclass(frozen=True)
class Span:
    """The first and last epochs of an array. The first is t = 0."""

    first_mjd: float
    last_mjd: float

    @classmethod
    def of(cls, data: Sequence[Series]) -> "Span":
        return cls(min(float(s.mjd.min()) for s in data), max(float(s.mjd.max()) for s in data))

    @property
    def duration(self) -> float:
        """T, in seconds."""
        return (self.last_mjd - self.first_mjd) * DAY

    def seconds(self, mjd: FloatArray) -> FloatArray:
        """Epochs as times t."""
        return (mjd - self.first_mjd) * DAY
