"""What was measured of one pulsar: pulse frequencies, or times of arrival."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.distances import UNKNOWN, Distance, distance_of
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.timing_noise import tail_columns
from kalman_pta.physics.units import DAY


@dataclass(frozen=True, eq=False)
class FrequencySeries:
    """Measured pulse frequency less the ephemeris, with its 1σ error, both in Hz."""

    pulsar: Pulsar
    mjd: FloatArray
    residuals: FloatArray
    errors: FloatArray
    distance: Distance = UNKNOWN  # by default the pulsar table's

    def __post_init__(self) -> None:
        if self.distance is UNKNOWN:
            object.__setattr__(self, "distance", self.pulsar.distance)

    @property
    def name(self) -> str:
        return self.pulsar.name

    @property
    def direction(self) -> FloatArray:
        return self.pulsar.direction


@dataclass(frozen=True, eq=False)
class ToaSeries:
    """Timing residuals in seconds, with their noise model. Rows may be in any order."""

    name: str
    direction: FloatArray
    mjd: FloatArray
    residuals: FloatArray
    errors: FloatArray  # after EFAC and EQUAD
    design: FloatArray  # timing-model columns, whose coefficients have flat priors
    processes: FloatArray  # Fourier columns, scaled so that their coefficients are N(0, 1)
    epochs: IntArray  # TOAs with one label share their ECORR noise
    ecorr: FloatArray
    wanders: bool = True  # False where power-law red noise takes its place
    red_columns: int = 0  # how many of the first `processes` are that, if it is known
    notes: tuple[str, ...] = ()  # whatever was missing, set aside or not modelled
    fits_red_noise: bool = False  # True if its amplitude and index are unknown
    provenance: tuple[str, ...] = ()  # the files that were used, and the conventions chosen
    par_rms: float = 0.0  # the par file's TRES in seconds, where it has one
    rms: float = 0.0  # the same measure of the residuals as they were read
    period: float = 0.0  # of the pulse, where it is known
    distance: Distance = UNKNOWN
    red_tail: tuple[float, ...] = ()  # A, γ and last frequency of red noise that outruns a fit's

    @property
    def red_noise(self) -> str:
        """The choice of `read_toas` that this series stands for."""
        return "fit" if self.fits_red_noise else "wander" if self.wanders else "power-law"

    def tail_columns(self, span: "Span") -> FloatArray:
        """The release's red noise above the harmonics that are fitted. It can pass for a source."""
        if not (self.fits_red_noise and self.red_tail):
            return self.processes[:, :0]
        return tail_columns(span.seconds(self.mjd), span.duration, *self.red_tail)

    def with_red_noise(self, choice: str) -> "ToaSeries":
        check_red_noise(choice)
        if choice == self.red_noise:
            return self
        if choice == "power-law":
            raise InputError(
                "red_noise: power-law takes its values from the files, so give it to read_toas."
            )
        return replace(
            self,
            processes=self.processes[:, self.red_columns :],
            red_columns=0,
            wanders=choice == "wander",
            fits_red_noise=choice == "fit",
        )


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
