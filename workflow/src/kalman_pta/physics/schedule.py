"""When a simulated array is observed, and how well."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.units import DAY, YEAR
from kalman_pta.size_limits import MIN_EPOCHS

FIRST_MJD = 55_000.0


@dataclass(frozen=True)
class Schedule:
    """An observing programme. The defaults are the paper's: 522 weekly epochs."""

    years: float = 10.0
    cadence_days: float = 7.0
    error_hz: float = 1e-11  # of one frequency
    error_s: float = 1e-7  # of one time of arrival
    uneven: bool = False

    def __post_init__(self) -> None:
        for name in ("years", "cadence_days", "error_hz", "error_s"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"schedule: {name} must be positive, not {getattr(self, name)}.")
        if self.epochs < MIN_EPOCHS:
            raise InputError(
                f"schedule: {self.years} years at a cadence of {self.cadence_days} days gives "
                f"{self.epochs} epochs; at least {MIN_EPOCHS} are needed."
            )

    @property
    def epochs(self) -> int:
        return math.ceil(self.years * YEAR / (self.cadence_days * DAY))

    def of(self, pulsar: Pulsar) -> "Schedule":
        """With whatever the pulsar's row of the table sets for itself."""
        own = {name: getattr(pulsar, name) for name in ("cadence_days", "error_hz", "error_s")}
        own["years"] = pulsar.span_years
        try:
            return replace(self, **{name: x for name, x in own.items() if x is not None})
        except InputError as error:
            raise InputError(f"{pulsar.name}: its {error}") from None

    def draw(self, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """One pulsar's epochs in MJD, and its error bars as multiples of the nominal one.

        On an uneven schedule a pulsar joins up to 30% late, loses 10% of the span to one gap,
        and is seen at random times. Its errors are scaled by 0.5 to 2, and scatter by 30%.
        """
        if not self.uneven:
            return FIRST_MJD + self.cadence_days * np.arange(self.epochs), np.ones(self.epochs)
        start, gap = rng.uniform(0, 0.3), 0.1
        count = max(MIN_EPOCHS, round(self.epochs * (1 - start - gap)))
        shares = np.sort(rng.uniform(start, 1 - gap, count))
        shares[rng.integers(1, count) :] += gap
        errors = 2 ** rng.uniform(-1, 1) * np.exp(0.3 * rng.standard_normal(count))
        return FIRST_MJD + shares * self.years * YEAR / DAY, errors
