"""The look that all figures share."""

import math
from contextlib import AbstractContextManager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from kalman_pta.io.files import PathLike, atomic
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.standard import MODELS

# Okabe and Ito's colours, which stay distinct with colour blindness.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, BLACK, GREY = "#56B4E9", "#D55E00", "#000000", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, BLACK)
MORE_COLOURS = ("#332288", "#999933", GREY)  # from Paul Tol's, for over seven curves

COLUMN, PAGE = 3.5, 7.2  # a journal's widths, in inches

SYMBOLS = {
    "omega": r"\Omega",
    "alpha": r"\alpha",
    "delta": r"\delta",
    "psi": r"\psi",
    "phi0": r"\Phi_0",
    "h0": "h_0",
    "iota": r"\iota",
    "chirp_mass": r"\mathcal{M}",
    "distance_kpc": "L",
    "background": r"A_{\rm bg}",
    "background_index": r"\gamma_{\rm bg}",
}
_FAMILIAR = {"omega": ("nHz", 1 / NANOHERTZ), "alpha": ("h", 12 / math.pi)}
_FAMILIAR |= dict.fromkeys(("delta", "psi", "phi0", "iota"), ("deg", math.degrees(1)))
MODEL_COLOURS = dict(zip(MODELS, cycle((RED, BLUE, GREEN, ORANGE, PINK, SKY, BLACK))))


def shown_in(parameter: str, toas: bool) -> tuple[str, float]:
    """A frequency's or an angle's unit, and the factor to it. Only TOAs depart from the paper's."""
    if parameter not in _FAMILIAR:
        return "", 1.0
    return _FAMILIAR[parameter] if toas else ("rad/s" if parameter == "omega" else "rad", 1.0)


def unit(parameter: str, toas: bool = False) -> str:
    return r"$M_\odot$" if parameter == "chirp_mass" else shown_in(parameter, toas)[0]


def symbol(parameter: str, toas: bool = False) -> str:
    return "f" if toas and parameter == "omega" else SYMBOLS[parameter]


def label(parameter: str, toas: bool = False) -> str:
    """A parameter's symbol and unit."""
    units = unit(parameter, toas)
    return f"${symbol(parameter, toas)}$" + f" ({units})" * bool(units)


def scientific(value: float, digits: int = 2) -> str:
    """A number for use inside $...$."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    return ("" if mantissa == "1" else rf"{mantissa}\times") + f"10^{{{int(exponent)}}}"


def journal_style() -> AbstractContextManager[Any]:
    """Draw and save within this, whatever the user's own matplotlib settings are."""
    settings: Any = {
        "text.usetex": False,
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 9.5,
        "axes.titlesize": 9.5,
        "axes.linewidth": 0.6,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.formatter.use_mathtext": True,
        "lines.linewidth": 1.1,
        "lines.markersize": 3.5,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "xtick.direction": "in",
        "ytick.direction": "in",
        "pdf.fonttype": 42,
    }
    return mpl.rc_context(settings)


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, *paths: PathLike, dpi: int = 200) -> None:
    for path in paths:
        # Without a date, the same figure is the same file.
        metadata = {"CreationDate": None} if Path(path).suffix == ".pdf" else None
        with atomic(path) as draft:
            figure.savefig(draft, dpi=dpi, metadata=metadata)
