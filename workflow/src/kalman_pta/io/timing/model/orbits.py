"""The delay across a pulsar's orbit.

tempo2's many binary models are three formulae, each given some of the par file's lines: those of
Blandford and Teukolsky (1976), of Damour and Deruelle (1986; DD), and of Lange et al. (2001; ELL1).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.model.astrometry import AU, DEGREE, MAS, Sky
from kalman_pta.io.timing.model.parameters import Parameters, taylor
from kalman_pta.io.timing.model.relativity import circular_shapiro, post_keplerian
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import DAY, YEAR

_KEPLER = "PB PBDOT A1 A1DOT T0 ECC OM OMDOT GAMMA"
_DD = f"{_KEPLER} XPBDOT EDOT"
_ELL1 = "PB PBDOT A1 A1DOT TASC EPS1 EPS2"
_HIGHEST_FB = 99
_FB = " ".join(f"FB{order}" for order in range(_HIGHEST_FB + 1))
_LINES = {
    "BT": _KEPLER,
    "BTX": f"{_FB} A1 A1DOT T0 ECC OM OMDOT GAMMA",
    "DD": f"{_DD} M2 SINI KIN",
    "DDS": f"{_DD} M2 SHAPMAX",
    "DDH": f"{_DD} H3 STIG",
    "DDK": f"{_DD} M2 SINI KIN KOM PX",
    "DDGR": f"{_DD} M2 MTOT SINI",
    "ELL1": f"{_ELL1} {_FB} EPS1DOT EPS2DOT M2 SINI KIN",
    "ELL1H": f"{_ELL1} EPS1DOT EPS2DOT H3 H4 STIG NHARM",
    "ELL1K": f"{_ELL1} OMDOT M2 SINI",
    "T2": f"{_DD} {_ELL1} EPS1DOT EPS2DOT PB2DOT M2 SINI SHAPMAX MTOT XOMDOT DR DTH A0 B0 "
    "H3 H4 STIG NHARM KIN KOM PX D_AOP",
}
_SAME_AS = {"BTJ": "BT", "BT1P": "T2", "BT2P": "T2"}


@dataclass(frozen=True, eq=False)
class Orbit:
    """What any of the formulae starts from."""

    model: str
    t: Any  # seconds from periastron, or from the ascending node
    turns: Any
    n: Any  # rad/s
    x: Any  # the projected semi-major axis, in seconds
    sky: Sky
    earth: FloatArray


def orbital_delay(p: Parameters, times: Any, sky: Sky, earth: FloatArray) -> Any:
    if not ("PB" in p or "FB0" in p) or not (line := p.line("BINARY")):
        return 0.0
    model = _SAME_AS.get(line.value.upper(), line.value.upper())
    if model not in _LINES:
        raise InputError(
            f"{line.place}: the binary model {line.value} is not supported. "
            f"These are: {', '.join(_LINES)}."
        )
    companions = ["", *(f"_{n}" for n in p.numbers("PB_") if model == "T2")]
    orbits = (p.only(_LINES[model].split(), ending) for ending in companions)
    return sum(_delay(each, model, times, sky, earth) for each in orbits)


def _delay(p: Parameters, model: str, times: Any, sky: Sky, earth: FloatArray) -> Any:
    circular = model.startswith("ELL1") or (model == "T2" and "ECC" not in p and "EPS1" in p)
    epoch = "TASC" if circular and "T0" not in p else "T0"
    periods = {"BTX": ["FB0"], "ELL1": ["PB", "FB0"]}.get(model, ["PB"])
    for names in ([epoch], ["A1"], periods):
        p.require(*names, by=f"BINARY {model}")
    t, period = p.since(epoch, times), 1 / p("FB0") if "FB0" in p else p("PB") * DAY
    if not period.real > 0:
        raise InputError(f"{p.par.path}: the orbital period must be above zero.")
    turns = t / period + taylor([0, 0, *p.series("FB", _HIGHEST_FB)], t)
    if "FB1" not in p:
        turns = turns - taylor([0, 0, p("PBDOT") + p("XPBDOT"), p("PB2DOT")], t / period)
    x = p("A1") + p("A1DOT") * t
    orbit = Orbit(model, t, turns, 2 * np.pi / period, x, sky, earth)
    if circular:
        return _near_circular(p, orbit)
    return _blandford_teukolsky(p, orbit) if model.startswith("BT") else _damour_deruelle(p, orbit)


def _eccentricity(p: Parameters, t: Any) -> Any:
    if not 0 <= p("ECC").real < 1:
        raise InputError(f"{p.lines['ECC'].place}: the eccentricity must be from 0 to below 1.")
    return p("ECC") + p("EDOT") * t


def _anomalies(turns: Any, e: Any) -> tuple[Any, Any]:
    """The eccentric anomaly, from Kepler's equation, and the true one with all its turns."""
    whole = np.round(turns.real)
    mean = 2 * np.pi * (turns - whole)
    u = mean + 0.85 * e * np.sign(mean.real)  # Danby's start, from which Newton's steps converge
    for _ in range(50):
        step = (mean - u + e * np.sin(u)) / (1 - e * np.cos(u))
        u = u + step
        if abs(step).max() < 1e-12:
            break
    beta = e / (1 + np.sqrt(1 - e**2))
    return u, 2 * np.pi * whole + u + 2 * np.arctan(beta * np.sin(u) / (1 - beta * np.cos(u)))


def _blandford_teukolsky(p: Parameters, orbit: Orbit) -> Any:
    e, omega = _eccentricity(p, orbit.t), (p("OM") + p("OMDOT") * orbit.t / YEAR) * DEGREE
    u, _ = _anomalies(orbit.turns, e)
    alpha, beta = orbit.x * np.sin(omega), orbit.x * np.cos(omega) * np.sqrt(1 - e**2)
    delay = alpha * (np.cos(u) - e) + (beta + p("GAMMA")) * np.sin(u)
    return delay * (1 - orbit.n * (beta * np.cos(u) - alpha * np.sin(u)) / (1 - e * np.cos(u)))


def _damour_deruelle(p: Parameters, orbit: Orbit) -> Any:
    """DD's equations 26, 27 and 46 to 52."""
    e, x = _eccentricity(p, orbit.t), orbit.x
    # The T2 model takes these from the orbit at T0.
    e0, x0 = (p("ECC"), p("A1")) if orbit.model == "T2" else (e, x)
    pk = post_keplerian(p, orbit.n, x0, e0, orthometric=orbit.model == "DDH")
    turns = orbit.turns - pk.decay * (orbit.t * orbit.n / (2 * np.pi)) ** 2 / 2
    u, true = _anomalies(turns, e)
    omega, sine = p("OM") * DEGREE + pk.advance * true, pk.sine
    if orbit.model == "DDK":
        x, omega, sine = _turned_as_in_tempo(p, orbit, omega)
    cos_u, sin_u, cos_w, sin_w = np.cos(u), np.sin(u), np.cos(omega), np.sin(omega)
    along, across = cos_u - e0 * (1 + pk.dr), np.sqrt(1 - (e0 * (1 + pk.dtheta)) ** 2)
    alpha, beta = x * sin_w, x * across * cos_w + pk.gamma
    radius = 1 - e * cos_u
    delay, slope = alpha * along + beta * sin_u, beta * cos_u - alpha * sin_u
    curve = -alpha * cos_u - beta * sin_u - e * sin_u * slope / radius
    depth = sin_w * (cos_u - e) + np.sqrt(1 - e**2) * cos_w * sin_u
    delay = _at_emission(delay, slope, curve, orbit.n / radius)
    delay = delay - 2 * pk.mass * np.log(radius - sine * depth)
    delay = delay + p("A0") * (np.sin(omega + true) + e * sin_w)
    delay = delay + p("B0") * (np.cos(omega + true) + e * cos_w)
    if not _has_kopeikin_terms(p, orbit):
        return delay
    toward_node = cos_w * along - sin_w * across * sin_u
    beyond_node = sin_w * along + cos_w * across * sin_u
    return delay + _kopeikin(p, orbit, toward_node, beyond_node) + _parallax(p, x, e, omega, u)


def _near_circular(p: Parameters, orbit: Orbit) -> Any:
    """To first order in e, with ε₁ = e sin ω and ε₂ = e cos ω."""
    phase, n = 2 * np.pi * (orbit.turns - np.round(orbit.turns.real)), orbit.n
    eps1, eps2 = (p(name) + p(f"{name}DOT") * orbit.t for name in ("EPS1", "EPS2"))
    offset = 0.0
    if orbit.model == "ELL1K":  # ω advances (Susobhanan et al. 2018)
        rate = p("OMDOT") * DEGREE / YEAR
        cos, sin, n = np.cos(rate * orbit.t), np.sin(rate * orbit.t), n - rate
        eps1, eps2 = eps1 * cos + eps2 * sin, eps2 * cos - eps1 * sin
        offset = -1.5 * eps1
    beyond_node = np.sin(phase) + (eps2 * np.sin(2 * phase) - eps1 * np.cos(2 * phase)) / 2 + offset
    x = orbit.x
    delay = _at_emission(x * beyond_node, x * np.cos(phase), -x * np.sin(phase), n)
    delay = delay + p("A0") * np.sin(phase) + p("B0") * np.cos(phase)
    if _has_kopeikin_terms(p, orbit):
        toward_node = np.cos(phase) + (eps2 * np.cos(2 * phase) + eps1 * np.sin(2 * phase)) / 2
        delay = delay + _kopeikin(p, orbit, toward_node, beyond_node)
    return delay + circular_shapiro(p, phase, orbit.model == "ELL1H")


def _at_emission(delay: Any, slope: Any, curve: Any, n: Any) -> Any:
    """A delay is set by where the pulsar was when the pulse left. This is DD's equation 52."""
    return delay * (1 - n * slope + n**2 * (slope**2 + delay * curve / 2))


def _has_kopeikin_terms(p: Parameters, orbit: Orbit) -> bool:
    return orbit.model == "T2" and "KIN" in p and "KOM" in p and bool(orbit.sky.motion.any())


def _sight_line(p: Parameters, orbit: Orbit, parallax: Any) -> tuple[Any, Any]:
    """How far east and north the pulsar seems to have moved since T0, in radians."""
    moved = np.outer(orbit.t, orbit.sky.motion) - orbit.earth / AU * parallax * MAS
    return moved @ orbit.sky.east, moved @ orbit.sky.north


def _kopeikin(p: Parameters, orbit: Orbit, toward_node: Any, beyond_node: Any) -> Any:
    """The orbit is seen from a changing angle (Kopeikin 1995, 1996). KOM is east of north."""
    i, node = p("KIN") * DEGREE, p("KOM") * DEGREE
    east, north = _sight_line(p, orbit, 1e3 / p("D_AOP") if "D_AOP" in p else p("PX"))
    along = (east * np.sin(node) + north * np.cos(node)) * toward_node
    across = (east * np.cos(node) - north * np.sin(node)) * beyond_node * np.cos(i)
    return orbit.x * (along + across) / np.sin(i)


def _turned_as_in_tempo(p: Parameters, orbit: Orbit, omega: Any) -> tuple[Any, Any, Any]:
    """The same as changes of x, ω and sin i. Here KOM is north of east."""
    p.require("KIN", by="BINARY DDK")
    i, node = p("KIN") * DEGREE, p("KOM") * DEGREE
    east, north = _sight_line(p, orbit, p("PX"))
    tilt = north * np.cos(node) - east * np.sin(node)
    turn = (east * np.cos(node) + north * np.sin(node)) / np.sin(i)
    return orbit.x * (1 + tilt / np.tan(i)), omega + turn, np.sin(i)


def _parallax(p: Parameters, x: Any, e: Any, omega: Any, u: Any) -> Any:
    """The curvature of the wavefront across the pulsar's orbit, as tempo2 has it."""
    cosec2, sin2_w, along = np.sin(p("KIN") * DEGREE) ** -2, np.sin(omega) ** 2, np.cos(u) - e
    shape = cosec2 - 1 / 2 + e**2 * (1 + sin2_w - 3 * cosec2) / 2
    shape = shape - along * (
        2 * e * (cosec2 - sin2_w) + np.sqrt(1 - e**2) * np.sin(2 * omega) * np.sin(u)
    )
    shape = shape + (np.cos(2 * omega) + e**2 * (cosec2 + np.cos(u) ** 2)) * np.cos(2 * u) / 2
    return p("PX") * MAS / AU * x**2 * shape / 2
