"""What was measured of one pulsar: pulse frequencies, or times of arrival."""

from collections.abc import Sequence
from dataclasses import dataclass

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.units import DAY


@dataclass(frozen=True, eq=False)
class FrequencySeries:
    """Measured pulse frequency less the ephemeris, with its 1σ error, both in Hz."""

    pulsar: Pulsar
    mjd: FloatArray
    residuals: FloatArray
    errors: FloatArray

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
    wanders: bool = True  # False where power-law red noise in `processes` takes its place
    red_columns: int = 0  # how many of the first `processes` are that red noise
    notes: tuple[str, ...] = ()  # whatever was missing, set aside or not modelled


Series = FrequencySeries | ToaSeries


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
