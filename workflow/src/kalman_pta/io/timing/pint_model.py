"""The timing model of a par file that is PINT's or tempo's, as text that PINT accepts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.par import Line, Par, degrees, named_once
from kalman_pta.io.timing.tempo2.selection import Jump
from kalman_pta.io.timing.timing import left_out
from kalman_pta.physics.units import DAY

Lines = dict[str, Line]  # by PINT's name for each

_ALIASES = {"F": "F0", "NHARM": "NHARMS", "NE1AU": "NE_SW"}
_TEXT = {"BINARY", "BINARY2", "ECL", "K96", "FDJUMPLOG", "PLANET_SHAPIRO", "CORRECT_TROPOSPHERE"}


def pint_model(par: Par, jumps: Sequence[Jump]) -> tuple[str, list[str]]:
    """The text, in which the n-th jump is for the TOAs with the flag -mask<n>, and any notes."""
    notes, aside = list[str](), list[Line]()
    lines = named_once(_known_lines(par, aside), notes)
    for needed in (("F0",), ("RAJ", "ELONG"), ("DECJ", "ELAT")):
        if not lines.keys() & set(needed):
            raise InputError(f"{par.path}: it has no {' or '.join(needed)} line.")
    _put(lines, "PSR", "pulsar")
    _put(lines, "UNITS", "TDB")
    aside += _renumber_ranges(lines)
    _complete_series(lines)
    _mend_orbit(lines, notes)
    aside += _drop_foreign(lines)
    if not any(name.startswith("CM") for name in lines):
        lines.pop("TNCHROMIDX", None)  # it is then only the index of scattering noise
    if not par.last("UNITS"):
        notes.append(
            "the par file has no UNITS, and is taken as TDB. If tempo2 fitted it, add UNITS TCB"
        )
    if par.value("T2CMETHOD") == "TEMPO":
        notes.append("IAU 2000 Earth orientation stands in for T2CMETHOD TEMPO")
    text = [" ".join([name, *line.words]) for name, line in lines.items()]
    text += [f"{j.key} -mask{n} 1 {j.value!r} {j.fitted:d}" for n, j in enumerate(jumps)]
    return "\n".join(text), [*notes, *left_out(aside)]


def _known_lines(par: Par, aside: list[Line]) -> Iterator[tuple[str, Line]]:
    from pint.exceptions import UnknownParameter

    for line in par.model_lines():
        try:
            name = str(_components().alias_to_pint_param(_ALIASES.get(line.key, line.key))[0])
        except UnknownParameter:
            aside.append(line)
            continue
        value, rest = line.value, ["1"] * line.fitted  # a flag of 2 is a fit too
        if name in ("RAJ", "DECJ"):
            degrees(line)
        elif name not in _TEXT and (name, value.upper()) != ("SINI", "KIN"):
            value = str(line.exact())
        if re.fullmatch(r"(WAVE|IFUNC)\d+", name):
            rest = [repr(line.number(1))]
        yield name, replace(line, words=(value, *rest))


@cache
def _components() -> Any:
    from pint.models.timing_model import AllComponents

    return AllComponents()


def _put(lines: Lines, name: str, value: object, like: Line | None = None) -> None:
    flag = ("1",) if like and like.fitted else ()
    lines[name] = Line(name, (str(value), *flag), like.place if like else "")


def _renumber_ranges(lines: Lines) -> list[Line]:
    """PINT needs whole DMX ranges from 0001 on. Returns the values that have no range."""
    ranges: dict[int, Lines] = {}
    for name in list(lines):
        if match := re.fullmatch(r"(DMX(?:R1|R2)?_)(\d+)", name):
            ranges.setdefault(int(match[2]), {})[match[1]] = lines.pop(name)
    whole = (each for _, each in sorted(ranges.items()) if len(each) == 3)
    for count, each in enumerate(whole, 1):
        lines |= {f"{prefix}{count:04d}": line for prefix, line in each.items()}
    return [each["DMX_"] for each in ranges.values() if len(each) < 3 and "DMX_" in each]


def _complete_series(lines: Lines) -> None:
    """PINT goes by a term's place in its series, so none may be missing before the last."""
    for prefix in ("F", "DM", "CM", "FD", "FB"):
        found = (re.fullmatch(rf"{prefix}(\d+)", name) for name in lines)
        for order in range(1, max((int(match[1]) for match in found if match), default=0)):
            if f"{prefix}{order}" not in lines:
                _put(lines, f"{prefix}{order}", 0)
    for kind in ("DM", "CM"):
        if f"{kind}EPOCH" not in lines and {f"{kind}1", "PEPOCH"} <= lines.keys():
            _put(lines, f"{kind}EPOCH", lines["PEPOCH"].value)


def _mend_orbit(lines: Lines, notes: list[str]) -> None:
    """Write another way what tempo takes and PINT does not."""
    if "FB1" in lines:
        if "PB" in lines and "FB0" not in lines:
            period = lines.pop("PB")
            _put(lines, "FB0", 1 / (period.exact() * int(DAY)), period)
        if (change := lines.pop("PBDOT", None)) and change.number():
            notes.append("PBDOT is left out, as FB1 takes its place")
    if "SINI" in lines and lines["SINI"].value.upper() == "KIN":
        del lines["SINI"]
    if {"H3", "H4", "ECC"} <= lines.keys() and "STIGMA" not in lines:
        fourth = lines.pop("H4")
        _put(lines, "STIGMA", fourth.number() / (lines["H3"].number() or 1), fourth)
        lines.pop("NHARMS", None)
    for name in ("M2", "H3") if "ECC" in lines else ("M2",):
        if (mass := lines.get(name)) and mass.number() < 0:
            if not mass.fitted:
                raise InputError(
                    f"{mass.place}: {name} is negative, which PINT cannot take as a fixed value. "
                    "Fit it, with a 1 after the value."
                )
            _put(lines, name, -mass.number(), mass)  # the delay is linear, so the fit restores it
    if (sine := lines.get("SINI")) and not 0 <= sine.number() <= 1:
        raise InputError(f"{sine.place}: SINI is {sine.value}, outside 0 to 1.")


def _drop_foreign(lines: Lines) -> list[Line]:
    """Remove, and return, the orbital terms that the chosen binary model does not have."""
    known = _components()
    orbits = [known.components[name] for name in known.category_component_map["pulsar_system"]]
    own: set[str] = set()
    if line := lines.get("BINARY"):
        by_name = {each.binary_model_name.upper(): each for each in orbits}
        if not (orbit := by_name.get(line.value.upper())):
            raise InputError(
                f"{line.place}: PINT has no binary model {line.value}. "
                "If tempo2 fitted the file, add EPHVER 5."
            )
        _put(lines, "BINARY", orbit.binary_model_name)
        # A model's derived values, such as the SINI of DDK, cannot be set.
        own = {n for n in orbit.params if type(getattr(orbit, n)).__name__ != "funcParameter"}
    foreign = [n for n in lines if n not in own and any(n in each.params for each in orbits)]
    return [lines.pop(name) for name in foreign]
