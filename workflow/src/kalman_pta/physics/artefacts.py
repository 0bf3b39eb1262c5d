"""Sinusoids in the residuals that no gravitational wave made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from kalman_pta.errors import InputError, listed
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.observations import Kind, Span, ToaSeries
from kalman_pta.physics.units import NANOHERTZ

KINDS = ("clock", "ephemeris", "one_pulsar")
_OBLIQUITY = math.radians(23.439)
_RANGES = {"f_nhz": (1e-3, 1e5), "seconds": (0, 1e-2)}  # beyond these the unit is surely another


@dataclass(frozen=True)
class Artefact:
    """A sinusoid of this frequency, with an amplitude in seconds, for `inject`.

    A "clock" error is the same in every pulsar. An "ephemeris" error moves the barycentre round a
    circle in the ecliptic, of this radius in light seconds. "one_pulsar" is in that `pulsar` alone.
    """

    kind: str
    f_nhz: float
    seconds: float
    pulsar: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"artefact: kind is {self.kind!r}; choose from {', '.join(KINDS)}.")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and least <= float(value) <= most):
                raise InputError(
                    f"artefact: {name} is {value!r}; it must be from {least:g} to {most:g}. "
                    "Give the frequency in nHz and the amplitude in seconds, such as 14 and 2e-7."
                )
        if bool(self.pulsar) != (self.kind == "one_pulsar"):
            raise InputError("artefact: one_pulsar needs a pulsar, and the other kinds take none.")

    def added_to(self, data: Sequence[Kind], seed: int) -> list[Kind]:
        """With a random phase."""
        if not all(isinstance(series, ToaSeries) for series in data):
            raise InputError("artefact: it is for times of arrival, and not for frequencies.")
        if self.pulsar and self.pulsar not in (names := [series.name for series in data]):
            raise InputError(f"artefact: {self.pulsar} is not one of {listed(names, 70)}.")
        span, label = Span.of(data), f"{self.pulsar or self.kind} {self.f_nhz:g}"
        first = stream(seed, "artefact", label).uniform(0, 2 * np.pi)

        def delays(series: Kind) -> FloatArray:
            turning = np.exp(1j * (self.f_nhz * NANOHERTZ * span.seconds(series.mjd) + first))
            return self.seconds * (self._response(series) * turning).real

        return [replace(series, residuals=series.residuals + delays(series)) for series in data]

    def _response(self, series: Kind) -> complex:
        if self.kind == "ephemeris":
            x, y, z = series.direction
            return complex(x, -y * math.cos(_OBLIQUITY) - z * math.sin(_OBLIQUITY))
        return float(self.pulsar in (None, series.name))
