"""The terms that tempo2 adds to the phase, as seconds by which they bring a pulse forward."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.model.interpolation import between_nodes, sinc_of_nodes
from kalman_pta.io.timing.model.parameters import ORIGIN, Parameters, Term, proportional
from kalman_pta.io.timing.tempo2.selection import Jump
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.scaling import DISPERSION, REFERENCE_MHZ
from kalman_pta.physics.units import DAY


def events(p: Parameters, times: Any, freqs: FloatArray) -> Iterator[Term]:
    """Dips that recover exponentially, and Gaussian bumps."""
    for kind, shape in (("EXP", _dip), ("GAUS", _bump)):
        for n in p.numbers(f"{kind}EP_"):
            yield p.differentiated(partial(shape, n=n, times=times, ratio=freqs / REFERENCE_MHZ))


def _dip(p: Parameters, n: int, times: Any, ratio: FloatArray) -> Any:
    p.require(f"EXPTAU_{n}", by=f"EXPEP_{n}")
    days = p.since(f"EXPEP_{n}", times) / DAY
    after, size = days.real > 0, p(f"EXPPH_{n}") * ratio ** p(f"EXPINDEX_{n}", -2)
    return size * after * np.exp(-days * after / p(f"EXPTAU_{n}"))


def _bump(p: Parameters, n: int, times: Any, ratio: FloatArray) -> Any:
    p.require(f"GAUSSIG_{n}", by=f"GAUSEP_{n}")
    widths = p.since(f"GAUSEP_{n}", times) / DAY / p(f"GAUSSIG_{n}")
    return p(f"GAUSAMP_{n}") * ratio ** p(f"GAUSINDEX_{n}") * np.exp(-(widths**2) / 2)


def waves(p: Parameters, times: Any) -> Iterator[Term]:
    """Harmonics of WAVE_OM, in rad/day. Its flag says that their amplitudes are fitted."""
    if "WAVE_OM" not in p:
        return
    angles = p("WAVE_OM") * p.since("WAVEEPOCH", times) / DAY
    for n, line in zip(p.numbers("WAVE"), p.numbered("WAVE"), strict=True):
        for position, shape in enumerate((np.sin(n * angles), np.cos(n * angles))):
            name = f"{line.place}, value {position + 1}"
            yield proportional(name, line.number(position), p.fitted("WAVE_OM"), shape)


def interpolated(p: Parameters, times: Any, mjd: FloatArray) -> Iterator[Term]:
    """IFUNC. SIFUNC says how to pass between the nodes, and its flag that they are fitted."""
    if "SIFUNC" not in p or p.lines["SIFUNC"].number() not in (1, 2):
        return
    nodes = p.numbered("IFUNC")
    if p("SIFUNC") == 2:
        yield from between_nodes(nodes, mjd, p.fitted("SIFUNC"))
    elif len(nodes) == 1:
        raise InputError(f"{nodes[0].place}: SIFUNC 1 needs two IFUNC lines or more.")
    else:
        yield from sinc_of_nodes(nodes, (ORIGIN + times / DAY).astype(float), p.fitted("SIFUNC"))


def jump(p: Parameters, each: Jump, freqs: FloatArray) -> Term:
    """A JUMP, or one that depends on radio frequency."""
    shape: Any = 1.0
    if each.key == "FDJUMPDM":
        shape = -DISPERSION / freqs**2
    elif order := re.fullmatch(r"FDJUMP(\d+)", each.key):
        scale, ratio = p.line("FDJUMP_SCALE"), np.where(np.isfinite(freqs), freqs / 1000, 1)
        linear = scale and scale.value.upper() == "LINEAR"
        shape = -((ratio if linear else np.log(ratio)) ** int(order[1]))
    value = each.value * (each.key != "SATJUMP")  # which has moved the TOAs themselves
    return proportional(each.name, value, each.fitted, each.rows * shape)
