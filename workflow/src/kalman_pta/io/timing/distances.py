"""A pulsar's distance, from the files that come with its times of arrival."""

import math
from functools import cache
from typing import Any

from kalman_pta.io.text.cells import parse_number
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.tempo2.par import Par
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.distances import KINDS, UNKNOWN, Distance, distance_of

PLACEHOLDER = [1.0, 0.2]  # what enterprise gives a pulsar that it does not know
_SIGNIFICANT = 3.0  # times its error, below which a parallax hardly bounds the distance


def from_pdist(pdist: Any, kind: Any) -> Distance:
    """Only our own files state a `kind`, and there no value is a placeholder."""
    try:
        kpc, error = map(float, pdist)
        if kind in KINDS or [kpc, error] != PLACEHOLDER:
            return Distance(kpc, error, kind if kind in KINDS else "gaussian", "pdist")
    except (TypeError, ValueError):
        pass
    return UNKNOWN


def from_parallax(par: Par) -> Distance:
    """PX is in milliarcseconds. Its error comes next, or after the flag that says it is fitted."""
    line, parallax = par.last("PX"), par.recorded("PX")
    if line is None or parallax is None or line.words[1:] in ((), ("0",), ("1",), ("2",)):
        return UNKNOWN
    try:
        error = parse_number(line.words[2 if line.words[1] in ("0", "1", "2") else 1])
    except ValueError:
        error = math.nan
    if not 0 < _SIGNIFICANT * error <= parallax:
        return UNKNOWN
    return Distance(1 / parallax, error / parallax**2, "parallax", "par file")


def from_table(name: str, direction: FloatArray) -> Distance:
    """The paper's table stands in where a pulsar's own files give none."""
    return distance_of(name, direction, _table()) or UNKNOWN


@cache
def _table() -> dict[str, Distance]:
    return {pulsar.name: pulsar.distance for pulsar in read_pulsars()}
