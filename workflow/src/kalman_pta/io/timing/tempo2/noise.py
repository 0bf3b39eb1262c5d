"""The noise lines of par and tim files."""

import math
import re
from collections.abc import Sequence

import numpy as np

from kalman_pta.io.timing.noise_values import (
    FACTORS,
    LONGEST_WHITE,
    LOUDEST_POWER_LAW,
    STEEPEST,
    WIDEST_DM,
    within,
)
from kalman_pta.io.timing.record import ParNoise
from kalman_pta.io.timing.tempo2.par import Line, Par
from kalman_pta.io.timing.tempo2.selection import Selector
from kalman_pta.physics.noise.scaling import TEMPONEST_DM
from kalman_pta.physics.units import YEAR

_WHITE = {
    **dict.fromkeys(
        ["EFAC", "T2EFAC", "TNEF", "TNGLOBALEF", "GLOBAL_EFAC", "T2GLOBALEFAC"], "efac"
    ),
    **dict.fromkeys(["EQUAD", "T2EQUAD"], "t2equad"),
    **dict.fromkeys(["TNEQ", "TNGLOBALEQ"], "tnequad"),
    **dict.fromkeys(["ECORR", "TNECORR"], "ecorr"),
    "DMEFAC": "dmefac",
    "DMEQUAD": "dmequad",
}
_PROCESSES = {"TNRED": "red_noise", "TNDM": "dm_gp", "TNCHROM": "chrom_gp"}
# By the key of its size: each kind of event, and the keys of its date.
_EVENTS = {
    **dict.fromkeys(["EXPPH", "EXPDIPAMP"], ("dip", "EXPEP EXPDIPEP")),
    **dict.fromkeys(["DM_S1YR", "DM_C1YR"], ("yearly", "")),
    "GAUSAMP": ("bump", "GAUSEP"),
}
_BOUNDS = {"AMP": (-100, LOUDEST_POWER_LAW), "GAM": (-STEEPEST, STEEPEST)}
_TEMPO_RED = 1e6 * YEAR / (2 * math.pi * math.sqrt(3))  # RNAMP, for an amplitude of 1
_PARTS = {"AMP": "log10_A", "GAM": "gamma", "C": "components", "IDX": "idx"}


def par_noise(lines: Sequence[Line], selector: Selector) -> ParNoise:
    count = len(selector.toas)
    white = {kind: np.full(count, np.nan) for kind in set(_WHITE.values()) - {"ecorr"}}
    ecorr, values, unused = [], dict[str, float](), []
    equads = {line.words[:2] for line in lines if _WHITE.get(line.key) == "t2equad"}
    for line in lines:
        if line.key not in _WHITE:
            if found := _process_value(line):
                values |= found
            elif not line.key.startswith("TNSUBTRACT"):  # which concerns tempo2's plots
                unused.append(line.spelling)
            continue
        chosen = (
            (np.ones(count, dtype=bool), line) if "GLOBAL" in line.key else selector.split(line)
        )
        if chosen is None or not chosen[0].any():
            unused.append(" ".join([line.spelling, *line.words[:2]]))
            continue
        kind, rows, value = _WHITE[line.key], chosen[0], _white_value(chosen[1])
        if line.key == "TNEQ" and not selector.tempo2:
            # To PINT it is the logarithm of an EQUAD, and yields to one for the same TOAs.
            kind, value = "t2equad", value * (line.words[:2] not in equads)
        if kind == "ecorr":
            ecorr.append((rows, value))
        elif kind.endswith("efac"):
            white[kind][rows] = value * np.nan_to_num(white[kind][rows], nan=1)
        else:
            white[kind][rows] = np.hypot(value, np.nan_to_num(white[kind][rows]))
    # TempoNest's lines outrank tempo's.
    for key in ("log10_A", "gamma"):
        if f"tempo_{key}" in values:
            values.setdefault(f"red_noise_{key}", values.pop(f"tempo_{key}"))
    return ParNoise(white, tuple(ecorr), values, tuple(dict.fromkeys(unused)))


def par_events(par: Par) -> tuple[tuple[str, float], ...]:
    """The delays that the timing model has, of the kinds that a noise file can have too."""
    events = []
    for line in par.lines:
        if not (match := re.fullmatch(r"(\w+?)(_\d+)?", line.key)) or match[1] not in _EVENTS:
            continue
        kind, epoch_key = _EVENTS[match[1]]
        epoch = par.last(*(key + (match[2] or "") for key in epoch_key.split()))
        if (par.tempo2 or kind == "dip") and (line.fitted or line.number()):
            events.append((kind, epoch.number() if epoch else 0.0))
    return tuple(events)


def _white_value(line: Line) -> float:
    """A factor, seconds, or pc/cm³."""
    kind, value = _WHITE[line.key], line.number()
    if kind == "tnequad":
        low, high, result = -100.0, LONGEST_WHITE, 10 ** min(value, 0)
    elif kind == "efac":
        (low, high), result = FACTORS, value
    elif kind == "dmefac":  # a fit to one measurement drives it to nothing
        low, high, result = 0, FACTORS[1], max(value, 1e-3)
    elif kind == "dmequad":
        low, high, result = 0, 10**WIDEST_DM, value
    else:
        low, high, result = 0, 1e6 * 10**LONGEST_WHITE, 1e-6 * value
    within(value, low, high, f"{line.place}: {line.spelling}")
    return result


def _process_value(line: Line) -> dict[str, float]:
    """One value of a power law, under its name in noise files and in enterprise's units."""
    what = f"{line.place}: {line.spelling}"
    if line.key == "RNAMP":
        largest = 10**LOUDEST_POWER_LAW * _TEMPO_RED
        amplitude = within(abs(line.number()), 0, largest, what) / _TEMPO_RED
        return {"tempo_log10_A": math.log10(amplitude) if amplitude else -100}
    if line.key == "RNIDX":
        return {"tempo_gamma": -within(line.number(), -STEEPEST, STEEPEST, what)}
    if not (match := re.fullmatch(f"({'|'.join(_PROCESSES)})({'|'.join(_PARTS)})", line.key)):
        return {}
    value = line.number()
    if match[2] == "AMP" and value == 0:  # tempo2's mark for none
        value = -100
    elif match[2] in _BOUNDS:
        within(value, *_BOUNDS[match[2]], what)
    if line.key == "TNDMAMP" and line.spelling != line.key:
        # TempoNest writes TNDMAmp in its own units, and PINT writes TNDMAMP in enterprise's.
        value += math.log10(TEMPONEST_DM)
    return {f"{_PROCESSES[match[1]]}_{_PARTS[match[2]]}": value}
