"""What is known of a pulsar's distance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.names import standard_names

KINDS = ("gaussian", "parallax", "dm", "lognormal")
TABLE_ERROR = 0.2  # the share of itself by which a catalogue's distance is taken to be uncertain
GIVEN, FROM_TABLE = "given", "pulsar table"  # two of the origins of a distance

_WING = 0.25  # the width of a DM prior's wings, as a share of its error


@dataclass(frozen=True)
class Distance:
    """A prior on a distance L of about `kpc`, which is always positive.

    - gaussian: L is Gaussian.
    - parallax: 1 / L is Gaussian about 1 / kpc, with the width error / kpc².
    - dm: L is flat within the error, with Gaussian wings a quarter as wide.
    - lognormal: ln L is Gaussian, with the width ln(1 + error / kpc).

    An error of zero fixes the distance. `origin` is a label for results.
    """

    kpc: float
    error_kpc: float
    kind: str = "gaussian"
    origin: str = GIVEN  # as results name it

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"distance: kind is {self.kind!r}; choose from {', '.join(KINDS)}.")
        if not (0 < self.kpc < math.inf and 0 <= self.error_kpc < math.inf):
            raise InputError(
                f"distance: {self.kpc:g} ± {self.error_kpc:g} kpc needs a value above zero, and "
                "an error that is not negative."
            )

    def at(self, normals: FloatArray) -> FloatArray:
        """The distances in kpc that have the same quantiles as these standard normals."""
        spread = self.error_kpc / self.kpc
        if self.kind == "lognormal" or spread == 0:
            return self.kpc * (1 + spread) ** normals
        if self.kind == "parallax":
            return self.kpc / _positive_gaussian(spread, -normals)
        shape = _positive_gaussian if self.kind == "gaussian" else _plateau
        return self.kpc * shape(spread, normals)


# Two thirds of timed millisecond pulsars lie within a factor of two of this.
UNKNOWN = Distance(1.3, 1.3, "lognormal", "unknown")


def distance_of(name: str, direction: FloatArray, known: Mapping[str, Distance]) -> Distance | None:
    """By a pulsar's own name, or by its other one: catalogues differ on B and J names."""
    others = (each for each in standard_names(direction) if each[0] != name[:1])
    return next((known[each] for each in (name, f"J{name}", *others) if each in known), None)


def _positive_gaussian(spread: float, normals: FloatArray) -> FloatArray:
    """Quantiles of N(1, spread²), cut at zero. Each tail is found from its own side."""
    cut = ndtr(-1 / spread)
    tail = (1 - cut) * ndtr(-np.abs(normals))
    return (1 + spread * np.where(normals < 0, ndtri(cut + tail), -ndtri(tail))).clip(1e-12)


def _plateau(spread: float, normals: FloatArray) -> FloatArray:
    """Quantiles of a density that is one over 1 ± spread, with wings, cut at zero."""
    width = _WING * spread
    wing = width * math.sqrt(math.pi / 2)  # the area of one
    cut = 2 * wing * ndtr(min(spread - 1, 0) / width) + max(spread - 1, 0)
    area = (2 * wing + 2 * spread - cut) * ndtr(-np.abs(normals)) + cut * (normals < 0)
    inward = np.where(area < wing, width * ndtri(np.minimum(area / wing, 1) / 2), area - wing)
    return np.where(normals < 0, 1 - spread + inward, 1 + spread - inward).clip(1e-12)
