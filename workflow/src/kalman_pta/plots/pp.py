"""The PP plot."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kalman_pta.plots.style import COLOURS, MORE_COLOURS, SYMBOLS, new_figure, scientific


def draw(curves: pd.DataFrame) -> Figure:
    figure = new_figure(3.9, 4.8)
    draw_panel(figure.subplots(), curves)
    return figure


def draw_panel(axes: Axes, curves: pd.DataFrame, heading: str = "") -> None:
    groups = list(curves.groupby("parameter", sort=False))
    bands = groups[0][1]
    for sigmas in (1, 2, 3):
        low, high = bands[f"lower_{sigmas}_sigma"], bands[f"upper_{sigmas}_sigma"]
        axes.fill_between(bands["level"], low, high, color="black", alpha=0.08, linewidth=0)
    for (name, curve), colour in zip(groups, cycle((*COLOURS, *MORE_COLOURS)), strict=False):
        drawn, p = curve["drawn"].iloc[0], curve["p_value"].iloc[0]
        symbol = f"${SYMBOLS[name]}$" if name in SYMBOLS else name
        text = f"{symbol}: {_p_value(p)}" + ("" if drawn else " (fixed)")
        axes.plot(
            curve["level"], curve["fraction"], "-" if drawn else ":", color=colour, label=text
        )
    count, combined = curves["injections"].iloc[0], _p_value(curves["combined_p"].iloc[0])
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    axes.set_title(f"{heading}{count} injections, combined {combined}")
    axes.set(xlabel="Credible level", ylabel="Fraction of injections below that level")
    axes.fill_between([], [], color="black", alpha=0.2, linewidth=0, label="1, 2 and 3σ bands")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2)


def _p_value(p: float) -> str:
    return "$p < 10^{-6}$" if p < 1e-6 else f"$p = {scientific(p)}$"
