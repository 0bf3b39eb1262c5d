"""An orbit's relativistic parameters, from whichever of them a par file gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.model.astrometry import DEGREE
from kalman_pta.io.timing.model.parameters import Parameters
from kalman_pta.physics.units import SOLAR_MASS, YEAR


@dataclass(frozen=True, eq=False)
class PostKeplerian:
    mass: Any  # the companion's, in seconds
    sine: Any  # of the inclination
    advance: Any  # of periastron, in radians per radian
    gamma: Any
    dr: Any
    dtheta: Any
    decay: Any = 0.0  # the change of period that the masses imply, beside any PBDOT


def post_keplerian(p: Parameters, n: Any, x: Any, e: Any, orthometric: bool) -> PostKeplerian:
    if "MTOT" in p:
        return _from_masses(p, n, x, e)
    if orthometric:  # Freire and Wex 2010
        p.require("STIG", by="BINARY DDH")
        mass, sine = p("H3") / _stigma(p) ** 3, 2 * p("STIG") / (1 + p("STIG") ** 2)
    else:
        mass, sine = p("M2") * SOLAR_MASS, 1 - np.exp(-p("SHAPMAX")) if "SHAPMAX" in p else _sine(p)
    advance = p("OMDOT") * DEGREE / YEAR / n
    return PostKeplerian(mass, sine, advance, p("GAMMA"), p("DR"), p("DTH"))


def _from_masses(p: Parameters, n: Any, x: Any, e: Any) -> PostKeplerian:
    """General relativity's (Taylor and Weisberg 1989). Lines that give them are only records."""
    m, m2 = p("MTOT") * SOLAR_MASS, p("M2") * SOLAR_MASS
    if not 0 < m2.real < m.real:
        raise InputError(f"{p.lines['MTOT'].place}: M2 must be above zero and below MTOT.")
    for name in ("OMDOT", "GAMMA", "SINI", "DR", "DTH"):
        p.line(name)
    m1 = m - m2
    a = newtons = (m / n**2) ** (1 / 3)
    for _ in range(3):
        a = newtons * (1 + (m1 * m2 / m**2 - 9) * m / (2 * a)) ** (2 / 3)
    enhancement = (1 + 73 / 24 * e**2 + 37 / 96 * e**4) / (1 - e**2) ** 3.5
    decay = -192 * np.pi / 5 * n ** (5 / 3) * enhancement * m1 * m2 / m ** (1 / 3)
    return PostKeplerian(
        mass=m2,
        sine=x * m / (a * m2),
        advance=3 * m / (a * (1 - e**2)) + p("XOMDOT") * DEGREE / YEAR / n,
        gamma=e * m2 * (m1 + 2 * m2) / (n * a * m),
        dr=(3 * m1**2 + 6 * m1 * m2 + 2 * m2**2) / (a * m),
        dtheta=(3.5 * m1**2 + 6 * m1 * m2 + 2 * m2**2) / (a * m),
        decay=decay - p("PBDOT"),
    )


def circular_shapiro(p: Parameters, phase: Any, orthometric: bool) -> Any:
    """With H3, it lacks the two harmonics that the orbit's size and shape absorb."""
    if not (orthometric or ("H3" in p and ("H4" in p or "STIG" in p))):
        return -2 * p("M2") * SOLAR_MASS * np.log(1 - _sine(p) * np.sin(phase))
    p.require("H3", by="BINARY ELL1H")
    if "STIG" in p and "H4" not in p:
        s = _stigma(p)
        whole = np.log(1 + s**2 - 2 * s * np.sin(phase))
        return -2 * p("H3") / s**3 * (whole + 2 * s * np.sin(phase) - s**2 * np.cos(2 * phase))
    delay = -4 / 3 * p("H3") * np.sin(3 * phase) + p("H4") * np.cos(4 * phase)
    for k in range(5, int(min(p("NHARM").real, 100)) + 1 if p("H3").real else 0):
        size = 4 / k * p("H4") * (p("H4") / p("H3")) ** (k - 4)
        delay = delay + size * np.cos(k * (phase - np.pi / 2))
    return delay


def _sine(p: Parameters) -> Any:
    line = p.line("SINI")
    if line and line.value.upper() == "KIN":
        return np.sin(p("KIN") * DEGREE)
    return p("SINI") - p("SINI").real + np.clip(p("SINI").real, -1, 1)


def _stigma(p: Parameters) -> Any:
    if not p("STIG").real:
        raise InputError(f"{p.lines['STIG'].place}: STIG cannot be zero.")
    return p("STIG")
