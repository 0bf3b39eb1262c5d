"""The checks of a forecast's arguments that need no data."""

import math
from collections.abc import Sequence

from kalman_pta.errors import Argument, ArgumentError, InputError
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.source import MASSES
from kalman_pta.physics.units import DAY, YEAR

_RANGES = {
    "years": (0, 100),
    "snr": (0.01, 1000),
    "share": (0.01, 1),
    "chirp_mass": MASSES,
    "background_amplitude": (0, 1e-9),
    "background_index": (0, 10),
}
NUMBERS = tuple(_RANGES)
_PLANNED = ("error_s", "cadence_days", "span_years")
FEWEST_PLANNED, MOST_PLANNED = 15, 100_000  # epochs


def check_forecast(**values: float | None) -> None:
    for name, value in values.items():
        least, most = _RANGES[name]
        if value is not None and not least <= value <= most:
            template = "{} is {}; it must be from {} to {}."
            raise ArgumentError(template, Argument(name), *(f"{x:g}" for x in (value, least, most)))


def check_planned(pulsars: Sequence[Pulsar], years: float) -> None:
    for pulsar in pulsars:
        if missing := [name for name in _PLANNED if getattr(pulsar, name) is None]:
            raise InputError(
                f"pulsars: {pulsar.name} has no {' or '.join(missing)}. A forecast needs "
                f"the columns {', '.join(_PLANNED)} in its table."
            )
        if epochs_of(pulsar, years) < FEWEST_PLANNED:
            raise InputError(
                f"pulsars: {pulsar.name} would have {epochs_of(pulsar, years)} epochs, and its "
                f"timing model needs {FEWEST_PLANNED}. Lengthen span_years, or forecast more years."
            )
        if epochs_of(pulsar, years) > MOST_PLANNED:
            raise InputError(f"pulsars: {pulsar.name} would have over {MOST_PLANNED:,} epochs.")


def epochs_of(pulsar: Pulsar, years: float) -> int:
    return math.ceil(((pulsar.span_years or 0) + years) * YEAR / DAY / (pulsar.cadence_days or 1))
