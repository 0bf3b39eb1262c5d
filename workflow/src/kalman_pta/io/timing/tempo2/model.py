"""A par file's timing model, as text that means the same to PINT."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.binary import drop_foreign, mend_binary
from kalman_pta.io.timing.tempo2.noise import IS_NOISE
from kalman_pta.io.timing.tempo2.par import Line, Par
from kalman_pta.io.timing.tempo2.selection import Selector
from kalman_pta.io.timing.tempo2.tim import BLOCK_FLAG
from kalman_pta.numerics.arrays import BoolArray

# Records of the last fit, and settings that are obeyed here or in the modules beside this one.
_NOT_FOR_PINT = re.compile(
    r"TRES|DMRES|NTOA|CHI2R?|NITS|NPRNT|IBOOT|MODE|WEIGHT|INFO|DMDATA|TZR\w+|DMX(EP|F1|F2)_\d+"
    r"|EPHVER|TEMPO1|UNITS|TIMEEPH|DILATEFREQ|T2CMETHOD|DM_SERIES|IPM|EPHEM|CLK|CLOCK"
    r"|START|FINISH|(NO)?TRACK|PHASE|PSR[JB]?|FDJUMP_SCALE"
)
_SELECTS = re.compile(r"JUMP\d*|DMJUMP|FDJUMP(\d+|DM)|FD\d+JUMP")
_ALIASES = {"F": "F0", "NHARM": "NHARMS", "NE1AU": "NE_SW"}
_TEXT = {"BINARY", "BINARY2", "ECL", "K96", "FDJUMPLOG", "RAJ", "DECJ"}
_SWITCHES = ("PLANET_SHAPIRO", "CORRECT_TROPOSPHERE")
_DEFAULTS = {"NE_SW": "4", "PLANET_SHAPIRO": "Y", "CORRECT_TROPOSPHERE": "Y"}
_TEMPO_DEFAULTS = {"NE_SW": "9.961", "PLANET_SHAPIRO": "N", "CORRECT_TROPOSPHERE": "N"}


@dataclass
class Model:
    lines: dict[str, Line] = field(default_factory=dict)  # by PINT's name for each
    masked: list[tuple[Line, BoolArray]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def put(self, key: str, *words: str) -> None:
        self.lines[key] = Line(key, words, "")

    @property
    def text(self) -> str:
        """The n-th of the masked lines is for the TOAs with the flag -mask<n>."""
        plain = (" ".join([key, *line.words]) for key, line in self.lines.items())
        masked = (
            " ".join([line.key, f"-mask{n}", "1", *line.words])
            for n, (line, _) in enumerate(self.masked)
        )
        return "\n".join([*plain, *masked])


def timing_model(par: Par, selector: Selector) -> Model:
    model, aside = Model(), []
    for line in _with_frequencies(par):
        if _NOT_FOR_PINT.fullmatch(line.key) or IS_NOISE.fullmatch(line.key):
            continue
        if re.fullmatch(r"JUMP_?\d+", line.key) and not line.value[1:2].isalpha():
            line.number()  # tempo's value for a block of the tim file, which is fitted afresh
        elif _SELECTS.fullmatch(line.key):
            if not _add_masked(model, line, selector):
                aside.append(line.spelling)
        elif name := _pint_name(_ALIASES.get(line.key, line.key)):
            _add(model, name, line)
        else:
            aside.append(re.sub(r"\d+$", "n", line.spelling) if "_" in line.key else line.spelling)
    for needed in (("F0",), ("RAJ", "ELONG"), ("DECJ", "ELAT")):
        if not model.lines.keys() & set(needed):
            raise InputError(f"{par.path}: it has no {' or '.join(needed)} line.")
    model.put("PSR", "pulsar")
    model.put("UNITS", "TCB" if par.in_tcb else "TDB")
    _free_tim_jumps(model, par, selector)
    _renumber_ranges(model)
    _complete_series(model)
    if par.tempo2:
        _follow_tempo2(model, par)
    mend_binary(model.lines, model.notes)
    if aside := [*aside, *drop_foreign(model.lines, _components())]:
        model.notes.append(f"par lines left out of the model: {', '.join(dict.fromkeys(aside))}")
    model.notes += _stand_ins(par)
    return model


def _with_frequencies(par: Par) -> Iterator[Line]:
    """The lines, with a period and its derivative as F0 and F1."""
    period = par.last("P0", "P")
    for line in par.lines:
        if period is None or line.key not in ("P0", "P", "P1", "PDOT"):
            yield line
            continue
        if not period.number() > 0:
            raise InputError(f"{period.place}: the period must be above zero.")
        key, value = "F0", 1 / period.exact()
        if line.key in ("P1", "PDOT"):
            # tempo gives the derivative in units of 1e-15.
            key, value = (
                "F1",
                -line.exact() * value**2 / (10**15 if abs(line.number()) > 1e-7 else 1),
            )
        yield Line(key, (str(value), str(int(line.fitted))), line.place)


@cache
def _components() -> Any:
    from pint.models.timing_model import AllComponents

    return AllComponents()


def _pint_name(key: str) -> str | None:
    from pint.exceptions import UnknownParameter

    try:
        return str(_components().alias_to_pint_param(key)[0])
    except UnknownParameter:
        return None


def _add(model: Model, name: str, line: Line) -> None:
    if name in ("RAJ", "DECJ") and not re.fullmatch(r"[+-]?\d+(:\d+){0,2}(\.\d*)?", line.value):
        raise InputError(f"{line.place}: {line.spelling} needs an angle, such as 17:13:49.5.")
    if name not in (*_TEXT, *_SWITCHES) and (name, line.value.upper()) != ("SINI", "KIN"):
        line.number()
    if (before := model.lines.get(name)) and before.value.strip("0.") != line.value.strip("0."):
        model.notes.append(f"{name} is given twice, and the last is used")
    # A flag of 2 asks tempo2 for a fit to several pulsars together.
    words = (line.value, "1", *line.words[2:]) if line.fitted else line.words
    model.lines[name] = Line(name, words, line.place)


def _add_masked(model: Model, line: Line, selector: Selector) -> bool:
    if not (split := selector.split(line)):
        return False
    rows, rest = split
    if rest.words:
        rest.number()
    # With no value it is fitted.
    words = (rest.value or "0", str(int(rest.fitted or not rest.words)))
    key = "JUMP" if line.key.startswith("JUMP") else line.key
    if key == "DMJUMP" and selector.tempo2 and all(flag != "-pp_dm" for flag, _ in selector.rows):
        model.notes.append("with no wideband DM measurements, DMJUMP is taken as FDJUMPDM")
        key = "FDJUMPDM"
    if rows.any():
        model.masked.append((Line(key, words, line.place), rows))
    return True


def _free_tim_jumps(model: Model, par: Par, selector: Selector) -> None:
    given = {line.words[:2] for line in par.lines if line.key == "JUMP"}
    for flag in list(selector.rows):
        if flag[0] == BLOCK_FLAG and flag not in given:
            model.masked.append((Line("JUMP", ("0", "1"), ""), selector.flagged(*flag)))


def _renumber_ranges(model: Model) -> None:
    """PINT needs DMX ranges to start at 0001."""
    ranges: dict[int, dict[str, Line]] = {}
    for name in list(model.lines):
        if match := re.fullmatch(r"(DMX(?:R1|R2)?_)(\d+)", name):
            ranges.setdefault(int(match[2]), {})[match[1]] = model.lines.pop(name)
    for count, (_, lines) in enumerate(sorted(ranges.items()), 1):
        if len(lines) < 3:
            line = next(iter(lines.values()))
            raise InputError(f"{line.place}: a DMX range needs its DMX_, DMXR1_ and DMXR2_ lines.")
        model.lines |= {f"{prefix}{count:04d}": line for prefix, line in lines.items()}


def _complete_series(model: Model) -> None:
    """PINT goes by a term's place in its series, so none may be missing before the last."""
    for prefix in ("F", "DM", "FD", "FB"):
        found = (re.fullmatch(rf"{prefix}(\d+)", name) for name in model.lines)
        for order in range(1, max((int(match[1]) for match in found if match), default=0)):
            if f"{prefix}{order}" not in model.lines:
                model.put(f"{prefix}{order}", "0")
    if "DMEPOCH" not in model.lines and {"DM1", "PEPOCH"} <= model.lines.keys():
        model.put("DMEPOCH", model.lines["PEPOCH"].value)


def _follow_tempo2(model: Model, par: Par) -> None:
    """Where PINT's defaults or meanings are not tempo2's."""
    for key, value in (_TEMPO_DEFAULTS if par.emulates_tempo else _DEFAULTS).items():
        if key not in model.lines:
            model.put(key, value)
    if par.value("PLANET_SHAPIRO") == "-1":
        model.notes.append("PLANET_SHAPIRO -1 is taken as Y")
        model.put("PLANET_SHAPIRO", "Y")
    for key in _SWITCHES:
        model.put(key, "Y" if model.lines[key].value.upper().startswith(("1", "Y")) else "N")
    if par.value("IPM") == "0":
        model.put("NE_SW", "0")
    if (wind := model.lines.pop("SWM", None)) and wind.number():
        model.notes.append(f"SWM {wind.value} is left out, and the solar wind is spherical")
    if any(re.fullmatch(r"FDJUMP\d+", line.key) for line, _ in model.masked):
        if not (scale := par.value("FDJUMP_SCALE")):
            model.notes.append("with no FDJUMP_SCALE, FDJUMP is taken in powers of ln frequency")
        model.put("FDJUMPLOG", "Y" if scale in ("", "LOG") else "N")
    if "ELONG" in model.lines and "ECL" not in model.lines:
        model.put("ECL", "IERS1992" if par.emulates_tempo else "IERS2003")
    for name, line in list(model.lines.items()):
        if not (match := re.fullmatch(r"DM([2-9])", name)) or not line.number():
            continue
        if par.value("DM_SERIES").startswith("POLY"):
            taylor = line.number() * math.factorial(int(match[1]))
            model.put(name, repr(taylor), str(int(line.fitted)))
        elif not par.last("DM_SERIES") and not line.fitted:
            model.notes.append(
                f"{name} is fixed and taken as a Taylor coefficient, as tempo2 has since 2020. "
                "For an older file, add DM_SERIES POLY"
            )


def _stand_ins(par: Par) -> Iterator[str]:
    if not (par.tempo2 or par.last("UNITS")):
        yield "the par file has no UNITS, and is taken as TDB. If tempo2 fitted it, add UNITS TCB"
    modern = par.tempo2 and not par.emulates_tempo
    if (par.value("TIMEEPH") or "IF99" * modern) == "IF99":
        yield "PINT's time ephemeris, FB90, stands in for IF99; they differ by nanoseconds"
    if par.value("T2CMETHOD") == "TEMPO" or par.emulates_tempo:
        yield "IAU 2000 Earth orientation stands in for T2CMETHOD TEMPO"
