"""A par file's values, and terms of the model with their derivatives by the fitted ones.

Whatever no term asks for is left out of the model, and so can be named to the user.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.par import Line, Par, degrees, named_once
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import DAY

ORIGIN = 55_000  # the MJD from which times are counted, in seconds of extended precision

_ALIASES = {
    **{"RA": "RAJ", "DEC": "DECJ", "LAMBDA": "ELONG", "BETA": "ELAT"},
    **{f"PMLAMBDA{order}": f"PMELONG{order}" for order in ("", "2")},
    **{f"PMBETA{order}": f"PMELAT{order}" for order in ("", "2")},
    **{"F": "F0", "NE1AU": "NE_SW", "SOLARN0": "NE_SW", "CHROM_INDEX": "TNCHROMIDX"},
    **{"E": "ECC", "ECCDOT": "EDOT", "XDOT": "A1DOT", "X2DOT": "A2DOT"},
}
_REPEATED = ("DMOFF", "_DM", "_CM", "_NE_SW", "CONSTRAIN")  # which are numbered here
# tempo gives these in units of 1e-12, and tempo2 takes a value over 1e-7 to be one of tempo's.
_RATES = re.compile(r"(X?PB|A1|E|EPS[12])DOT(_\d)?")
# f(x + ih) = f(x) + ih f'(x) to every digit, with no difference taken (Squire and Trapp 1998).
_STEP = 1e-200


@dataclass(frozen=True, eq=False)
class Term:
    """A quantity at each TOA, and its derivative by each fitted parameter that it depends on."""

    values: Any = 0.0
    derivatives: dict[str, FloatArray] = field(default_factory=dict)  # by the places of their lines

    def __add__(self, other: "Term") -> "Term":
        derivatives = dict(self.derivatives)
        for name, column in other.derivatives.items():
            derivatives[name] = derivatives[name] + column if name in derivatives else column
        return Term(self.values + other.values, derivatives)

    def __mul__(self, factor: Any) -> "Term":
        scaled = {name: column * factor for name, column in self.derivatives.items()}
        return Term(self.values * factor, scaled)


def total(terms: Iterable[Term]) -> Term:
    return sum(terms, Term())


def proportional(name: str, value: float, fitted: bool, shape: Any) -> Term:
    return Term(value * shape, {name: 1.0 * shape} if fitted else {})


def taylor(coefficients: Sequence[Any], x: Any) -> Any:
    """Σ cₖ xᵏ / k!"""
    result = 0.0
    for order in reversed(range(len(coefficients))):
        result = coefficients[order] + result * x / (order + 1)
    return result


def _standard_name(line: Line, count: int) -> str:
    name = re.sub(r"_0+(?=\d)", "_", line.key)
    return f"{name}{count}" if name in _REPEATED else _ALIASES.get(name, name)


@dataclass(frozen=True, eq=False)
class Parameters:
    par: Par
    lines: dict[str, Line]  # by their standard names
    notes: list[str]
    asked: set[Line] = field(default_factory=set)
    varied: Line | None = None  # this one has an imaginary step

    @classmethod
    def of(cls, par: Par, lines: Iterable[Line]) -> "Parameters":
        notes: list[str] = []
        named = ((_standard_name(line, count), line) for count, line in enumerate(lines))
        return cls(par, named_once(named, notes), notes)

    def __contains__(self, name: str) -> bool:
        return name in self.lines

    def __call__(self, name: str, default: float = 0.0) -> Any:
        """In the par file's units, with RAJ in degrees."""
        if (line := self.line(name)) is None:
            return np.float64(default)
        value = np.float64(degrees(line) if name in ("RAJ", "DECJ") else line.number())
        if abs(value) > 1e-7 and _RATES.fullmatch(name):
            value *= 1e-12
        return value + 1j * _STEP if line is self.varied else value

    def line(self, name: str) -> Line | None:
        if line := self.lines.get(name):
            self.asked.add(line)
        return line

    def fitted(self, name: str) -> bool:
        return name in self and self.lines[name].fitted

    def require(self, *names: str, by: str = "") -> None:
        """One of these lines."""
        if not any(name in self for name in names):
            reason = f", which {by} needs" if by else ""
            raise InputError(f"{self.par.path}: it has no {' or '.join(names)} line{reason}.")

    def only(self, names: Iterable[str], ending: str = "") -> "Parameters":
        """As if the file had just these lines, which it writes with this ending."""
        given = (name for name in names if name + ending in self)
        return replace(self, lines={name: self.lines[name + ending] for name in given})

    def numbers(self, prefix: str) -> list[int]:
        """The n of each line that is named `prefix` and n."""
        found = (name.removeprefix(prefix) for name in self.lines if name.startswith(prefix))
        return sorted(int(each) for each in found if re.fullmatch(r"0|[1-9]\d*", each))

    def numbered(self, prefix: str) -> list[Line]:
        """Those lines."""
        return list(filter(None, (self.line(f"{prefix}{n}") for n in self.numbers(prefix))))

    def series(self, prefix: str, highest: int) -> list[Any]:
        """The values of `prefix` 1, 2 and so on, to the last that is given."""
        last = min(max(self.numbers(prefix), default=0), highest)
        return [self(f"{prefix}{n}") for n in range(1, last + 1)]

    def epoch(self, name: str) -> np.longdouble:
        """In seconds from ORIGIN. PEPOCH stands in for one that is not given."""
        line = self.line(name) or self.line("PEPOCH")
        return np.longdouble(str((line.exact() - ORIGIN) * int(DAY)) if line else 0)

    def since(self, name: str, times: Any) -> Any:
        """The seconds from an epoch to each time."""
        elapsed = (times - self.epoch(name)).astype(float)
        varied = name in self and self.lines[name] is self.varied
        return elapsed - 1j * _STEP * DAY if varied else elapsed

    def linear(self, name: str, shape: Any, default: float = 0.0) -> Term:
        place = self.lines[name].place if name in self else ""
        return proportional(place, self(name, default), self.fitted(name), shape)

    def differentiated(self, function: Callable[["Parameters"], Any]) -> Term:
        """The function must be analytic in the values, and compare only their real parts."""
        watched = replace(self, asked=set())
        values, derivatives = function(watched), {}
        self.asked.update(watched.asked)
        for line in self.lines.values():
            if line in watched.asked and line.fitted and not line.key.endswith("EPOCH"):
                derivatives[line.place] = np.imag(function(replace(self, varied=line))) / _STEP
        return Term(values, derivatives)

    @property
    def left_out(self) -> list[Line]:
        return [line for line in self.lines.values() if line not in self.asked]
