"""The noise lines of a par file, under the names that feather files use."""

import math
import re
from typing import Any

import numpy as np

from kalman_pta.physics.timing_noise import TEMPONEST_DM
from kalman_pta.physics.units import YEAR

_WHITE_NOISE = {
    "EFAC": ("efac", float),
    "EQUAD": ("log10_t2equad", lambda microseconds: math.log10(microseconds) - 6),
    "ECORR": ("log10_ecorr", lambda microseconds: math.log10(microseconds) - 6),
}


def noise_values(
    name: str, model: Any, toas: Any, par: dict[str, str]
) -> tuple[Any, dict[str, float]]:
    """Each TOA's backend, and the noise values. `par` holds each line's first value."""
    backends = np.array([_backend(flags) for flags in toas.table["flags"]])
    noise = {}
    for key in model.params:
        kind, value = key.rstrip("0123456789"), model[key].value
        if kind in _WHITE_NOISE and value:
            chosen = np.zeros(len(backends), dtype=bool)
            chosen[model[key].select_toa_mask(toas)] = True
            label, convert = _WHITE_NOISE[kind]
            for backend in np.unique(backends[chosen]):
                # A line that covers part of a backend gets a name that is reported as unmodelled.
                whole = chosen[backends == backend].all()
                noise[f"{name}_{backend}_{label if whole else key}"] = float(convert(value))
    number = {
        key: float(par[key].replace("D", "E"))
        for key in par
        if re.fullmatch(r"RN(AMP|IDX)|TN(RED|DM)(AMP|GAM|C)", key)
    }
    if "RNAMP" in number:
        number.setdefault(
            "TNREDAMP", math.log10(number["RNAMP"] * 2 * math.pi * 3**0.5 / (1e6 * YEAR))
        )
        number.setdefault("TNREDGAM", number.get("RNIDX", math.nan))
    if "TNDMAMP" in number:
        number["TNDMAMP"] += math.log10(TEMPONEST_DM)
    for prefix, process in (("TNRED", "red_noise"), ("TNDM", "dm_gp")):
        for suffix, label in (("AMP", "log10_A"), ("GAM", "gamma"), ("C", "components")):
            if prefix + suffix in number:
                noise[f"{name}_{process}_{label}"] = number[prefix + suffix]
    return backends, noise


def _backend(flags: Any) -> str:
    named = next((flags[key] for key in ("group", "g", "sys", "i", "f") if key in flags), "")
    return named or (f"{flags['fe']}_{flags['be']}" if "fe" in flags and "be" in flags else "")
