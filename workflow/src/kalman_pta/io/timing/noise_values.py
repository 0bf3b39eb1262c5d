"""One pulsar's noise values, from sources that override one another."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import parse_number

# The bounds of what a pulsar can have, with a wide margin. A value beyond them is a mistake.
FACTORS = (0.01, 100.0)  # EFAC
LONGEST_WHITE = -2.0  # log10 of seconds: EQUAD, ECORR, and a dip's depth
WIDEST_DM = -0.5  # log10 of pc/cm³
LOUDEST_POWER_LAW = -7.0  # log10 A, which is ten seconds in a year
STEEPEST = 20.0  # γ, which some published par files reach
FITTED_SPAN = ("first_mjd", "last_mjd")  # the keys of a fit to cut data, whose harmonics those fix


def within(value: float, low: float, high: float, what: str) -> float:
    """`what` has the place and the name of a line."""
    if not low <= value <= high:
        raise InputError(f"{what} is {value:g}, and must be from {low:g} to {high:g}.")
    return value


# Older and other spellings, and the one that the noise model asks for.
_SPELLINGS = (
    (r"^(rn_)?(log10_A|gamma)$", r"red_noise_\2"),
    (r"^(red|rn)_components$", "red_noise_components"),
    (r"^dm_components$", "dm_gp_components"),
    (r"(^|_)log10_equad$", r"\1log10_tnequad"),
)


@dataclass(frozen=True, eq=False)
class Layer:
    where: object
    values: Mapping[str, Any]  # without the pulsar's name; None takes a value away
    certain: bool = False  # of its conventions, as a par file is
    whole: bool = False  # whether it is all of the model, so that no layer below it counts


def key_of(name: str, ending: str) -> str:
    """Of a term's value. A backend may have no name."""
    return "_".join(filter(None, (name, ending)))


def standard_key(key: str) -> str:
    for pattern, replacement in _SPELLINGS:
        key = re.sub(pattern, replacement, key)
    return key


class NoiseValues:
    """It remembers what has been asked for, so that the rest can be reported."""

    def __init__(self, name: str, layers: Sequence[Layer]) -> None:
        """The first layer outranks the others."""
        self.name, self.layers, self._asked = name, layers, set[str]()
        self._spelt = [{standard_key(key): key for key in layer.values} for layer in layers]

    @property
    def keys(self) -> list[str]:
        return sorted({key for spelt in self._spelt for key in spelt})

    @property
    def unused(self) -> list[str]:
        """As the files spell them. A number of harmonics or an index means nothing by itself."""
        return sorted(
            {
                written
                for layer, spelt in zip(self.layers, self._spelt, strict=True)
                for key, written in spelt.items()
                if key not in self._asked
                and layer.values[written] is not None
                and not key.endswith(("_components", "chrom_gp_idx", *FITTED_SPAN))
            }
        )

    def holder(self, keys: Sequence[str]) -> Layer | None:
        """The first layer that speaks of any of these keys."""
        self._asked.update(keys)
        pairs = zip(self.layers, self._spelt, strict=True)
        return next((layer for layer, spelt in pairs if not spelt.keys().isdisjoint(keys)), None)

    def get(
        self, keys: Sequence[str], low: float, high: float, layer: Layer | None = None
    ) -> float | None:
        """The value of the first of `keys` that has one in `layer`, by default their holder."""
        if not (layer := layer or self.holder(keys)):
            return None
        spelt = self._spelt[self.layers.index(layer)]
        for written in (spelt[key] for key in keys if key in spelt):
            if (raw := layer.values[written]) is None:
                continue
            try:
                value = parse_number(str(raw))
            except ValueError:
                value = math.nan
            if not low <= value <= high:
                logarithm = math.log10(value) if "log10" in written and value > 0 else math.nan
                hint = f" For {value:g}, write {logarithm:.6g}." * (low <= logarithm <= high)
                raise InputError(
                    f"{layer.where}: {self.name}_{written} is {raw!r}; it must be a number from "
                    f"{low:g} to {high:g}.{hint}"
                )
            return value
        return None

    def amplitude(self, keys: Sequence[str], highest: float, layer: Layer | None = None) -> float:
        """Ten to the power of a log10 value, or zero if there is none."""
        value = self.get(keys, -110, highest, layer)
        return 0.0 if value is None else 10**value

    def needed(self, key: str, beside: str, low: float, high: float) -> float:
        """A value without which the key `beside` means nothing."""
        if (value := self.get([key], low, high)) is None:
            layer, lacking = self.holder([beside]), key.removeprefix(beside.rpartition("log10")[0])
            where = layer.where if layer else "noise"
            raise InputError(f"{where}: there is {self.name}_{beside}, but no {lacking} beside it.")
        return value
