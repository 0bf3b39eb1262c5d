"""What a timing model says of each TOA, whether it is tempo2's or PINT's."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kalman_pta.io.timing.tempo2.par import Line
from kalman_pta.numerics.arrays import FloatArray

_ZERO = re.compile(r"[+-]?[0.]+([eEdD].*)?")


@dataclass(frozen=True, eq=False)
class Timing:
    whole: FloatArray  # turns
    fraction: FloatArray
    f0: FloatArray
    design: FloatArray  # in seconds
    arrivals: FloatArray  # at the barycentre, in seconds of TDB
    freqs: FloatArray  # likewise, in MHz
    position: FloatArray
    dm: FloatArray  # what a wideband measurement should be
    dm_design: FloatArray
    notes: Any


def left_out(lines: Iterable[Line]) -> list[str]:
    """A note of these lines, less any that is fixed at zero."""
    names = dict.fromkeys(
        re.sub(r"(?:(?<=_)|(?<=IFUNC))\d+$", "n", line.spelling)
        for line in lines
        if not (line.words and all(map(_ZERO.fullmatch, line.words)))
    )
    return [f"par lines left out of the model: {', '.join(names)}"] if names else []
