"""Cuts of an array: by date, by radio frequency and by backend."""

import math
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any

import numpy as np

from kalman_pta.errors import Argument, ArgumentError, InputError, InputWarning, listed
from kalman_pta.numerics.arrays import BoolArray
from kalman_pta.physics.noise.covariance import flat_columns
from kalman_pta.physics.noise.white import backend_rows, epoch_labels
from kalman_pta.physics.observations import Kind, Series, ToaSeries
from kalman_pta.physics.timing_model import SPARE_ROWS, orthonormal_basis
from kalman_pta.physics.units import DAY
from kalman_pta.size_limits import MIN_EPOCHS, MJD_RANGE

Names = str | Collection[str] | None


@dataclass(frozen=True)
class Cuts:
    """What to keep. Both ends of a range are kept."""

    from_mjd: float | None = None
    to_mjd: float | None = None
    radio_mhz: tuple[float, float] | None = None
    backend: tuple[str, ...] = ()  # shell-style patterns, of which a TOA must match one
    only: tuple[str, ...] = ()  # pulsars, as they were typed. Whoever reads the names applies it

    @classmethod
    def checked(
        cls,
        from_mjd: float | None = None,
        to_mjd: float | None = None,
        radio_mhz: Sequence[float] | None = None,
        backend: Names = None,
        only: Names = None,
    ) -> "Cuts":
        """From a user's values. A name in `only` can be several, with commas between them."""
        first, last = _mjd("from_mjd", from_mjd), _mjd("to_mjd", to_mjd)
        if first and last and first >= last:
            names = Argument("from_mjd"), Argument("to_mjd")
            raise ArgumentError(
                "{} must be before {}, and they are {} and {}.", *names, first, last
            )
        pulsars = [name.strip() for word in _words("only", only) for name in word.split(",")]
        if only and not any(pulsars):
            raise ArgumentError("{} names no pulsar.", Argument("only"))
        kept = tuple(dict.fromkeys(filter(None, pulsars)))
        return cls(first, last, _band(radio_mhz), _words("backend", backend), kept)

    def rows(self, series: Series) -> BoolArray:
        rows = (series.mjd >= (self.from_mjd or 0)) & (series.mjd <= (self.to_mjd or math.inf))
        if not isinstance(series, ToaSeries):
            for name in (name for name in ("radio_mhz", "backend") if getattr(self, name)):
                raise ArgumentError.for_toas(name)
            return rows
        if self.radio_mhz:
            rows &= (series.radio_mhz >= self.radio_mhz[0]) & (
                series.radio_mhz <= self.radio_mhz[1]
            )
        for name, own in backend_rows(series.backends).items() if self.backend else ():
            if not any(_matches(name, pattern) for pattern in self.backend):
                rows &= ~own
        return rows


def cut(data: Sequence[Kind], cuts: Cuts) -> list[Kind]:
    """What these cuts leave of each pulsar, less any that has too little. Each records the cuts."""
    if cuts == Cuts():
        return list(data)
    masks = [cuts.rows(series) for series in data]
    _check_patterns(data, cuts.backend)
    kept, left_out = [], {}
    for series, rows in zip(data, masks, strict=True):
        part, lack = part_of(series, rows)
        if lack:
            left_out[series.name] = f"{series.name} is left out, as the cuts leave {lack}"
        else:
            kept.append(part)
    if not kept:
        raise InputError(f"the cuts leave no pulsar enough to search. {_extent(data)}")
    for message in left_out.values():
        warnings.warn(message, InputWarning, stacklevel=3)
    asked = {
        key: list(each) if isinstance(each, tuple) else each for key, each in vars(cuts).items()
    }
    record = asked | {"left_out": left_out}
    return [replace(series, cuts=(*series.cuts, record)) for series in kept]


def part_of(series: Kind, rows: BoolArray) -> tuple[Kind, str | None]:
    """These rows, and what they amount to if that is too little to search."""
    if rows.all():
        return series, None
    part: Any = series.take(rows) if rows.any() else series
    return part, _shortfall(part, rows)


def cuts_of(data: Sequence[Series]) -> list[dict[str, Any]]:
    """The record of each time that any of these pulsars was cut."""
    every = [record for series in data for record in series.cuts]
    return [record for n, record in enumerate(every) if record not in every[:n]]


def left_out(data: Sequence[Series]) -> dict[str, str]:
    """The pulsars that cuts left with too little, and the warning about each."""
    return {name: why for record in cuts_of(data) for name, why in record["left_out"].items()}


def _shortfall(part: Series, rows: BoolArray) -> str | None:
    if not rows.any():
        return "none of its data"
    if (count := epoch_labels(part.mjd * DAY).max() + 1) < MIN_EPOCHS:
        return f"{count} of its epochs, and {MIN_EPOCHS} are needed"
    if isinstance(part, ToaSeries) and len(part.mjd) < part.design.shape[1] + SPARE_ROWS:
        fitted = orthonormal_basis(flat_columns(part), part.errors).shape[1]
        if len(part.mjd) < fitted + SPARE_ROWS:
            return f"{len(part.mjd)} TOAs, and its timing model fits {fitted} parameters to them"
    return None


def _matches(backend: str, pattern: str) -> bool:
    return backend == pattern or fnmatchcase(backend, pattern)  # a name may hold brackets


def _backends(data: Sequence[Series]) -> list[str]:
    toas = (series for series in data if isinstance(series, ToaSeries))
    return sorted({name for series in toas for name in backend_rows(series.backends)} - {""})


def _check_patterns(data: Sequence[Series], patterns: Sequence[str]) -> None:
    """One that matches nothing is surely a slip."""
    names = _backends(data) if patterns else []
    for pattern in patterns:
        if not any(_matches(name, pattern) for name in names):
            known = f"They are {listed(names, 40)}." if names else "These data name none."
            raise ArgumentError("{} {} matches no backend. {}", Argument("backend"), pattern, known)


def _extent(data: Sequence[Series]) -> str:
    mjd = np.concatenate([series.mjd for series in data])
    radio = np.concatenate([getattr(series, "radio_mhz", []) for series in data])
    radio = radio[np.isfinite(radio)]
    band = f", and from {radio.min():.0f} to {radio.max():.0f} MHz" if len(radio) else ""
    return f"The data run from MJD {mjd.min():.0f} to {mjd.max():.0f}{band}."


def _mjd(name: str, value: Any) -> float | None:
    low, high = MJD_RANGE
    if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
        template = "{} is {!r}; it must be an MJD, from {} to {}."
        raise ArgumentError(template, Argument(name), value, low, high)
    return None if value is None else float(value)


def _band(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    try:
        low, high = map(float, [] if isinstance(value, str) else value)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 <= low <= high < math.inf:
        template = "{} is {!r}; give two finite radio frequencies in MHz, with the lower first."
        raise ArgumentError(template, Argument("radio_mhz"), value)
    return low, high


def _words(name: str, value: Any) -> tuple[str, ...]:
    words = [] if value is None else value if isinstance(value, Collection) else [value]
    words = [words] if isinstance(words, str) else list(words)
    if not all(isinstance(word, str) and word.strip() for word in words):
        raise ArgumentError("{} is {!r}; give a name, or a list of them.", Argument(name), value)
    return tuple(map(str, words))
