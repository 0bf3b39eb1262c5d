"""Binaries drawn from the priors: the PP plot, and what steady models make of the same data."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.plots.pp import draw_panel
from kalman_pta.plots.style import GREY, MODEL_COLOURS, PAGE, label, new_figure

_PANELS = {
    "coverage_90": "Share of 90%\nintervals that hold",
    "sky_error_deg": "Median error\non the sky (°)",
    "h0_ratio": "Median $h_0$,\nfound over true",
}
_IDEAL = {"coverage_90": 0.9, "h0_ratio": 1.0}


def draw(curves: pd.DataFrame, by_mass: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 5.2)
    grid = figure.add_gridspec(1, 2)
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    draw_panel(left.subplots(), curves[curves["model"] == "binary"])
    panels = right.subplots(len(_PANELS), sharex=True)
    for axes, (column, text) in zip(panels, _PANELS.items(), strict=True):
        for model, rows in by_mass.groupby("model"):
            style = {"color": MODEL_COLOURS[model], "label": SIGNALS[model].title}
            axes.plot(rows["chirp_mass"], rows[column], "o-", **style)
        if column in _IDEAL:
            axes.axhline(_IDEAL[column], color=GREY, linestyle="--", linewidth=0.8)
        axes.set(ylabel=text, ylim=(0, None))
    detected = by_mass["injections"][by_mass["model"] == "binary"].sum()
    panels[0].set_title(f"The {detected} that the binary model detects")
    panels[0].set_ylim(0, 1)
    panels[-1].set(xlabel=f"Chirp mass {label('chirp_mass')}")
    if detected:
        panels[-1].set_xscale("log")
        panels[-1].set_xticks(_decades(by_mass["chirp_mass"]))
        panels[-1].xaxis.set_minor_formatter(NullFormatter())
        panels[1].legend()
    return figure


def _decades(masses: pd.Series) -> FloatArray:
    """The powers of ten that enclose these."""
    powers = np.log10(masses.to_numpy())
    return 10 ** np.arange(np.floor(powers.min()), np.ceil(powers.max()) + 1)
