"""The Bayes factor against strain."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.style import BLUE, COLUMN, GREY, ORANGE, RED, new_figure, scientific


def draw(curve: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.0)
    axes = figure.subplots()
    axes.set(xscale="log", xlabel="Injected strain $h_0$", ylabel=r"$\ln \beta$")
    axes.set_yscale("symlog", linthresh=1, linscale=0.6)
    axes.plot(curve["h0"], curve["ln_bayes_factor"], "o-", color=BLUE, markersize=2.5)
    axes.axhline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label=r"$\beta = 10$")
    if np.isfinite(threshold := curve["threshold_h0"].iloc[0]):
        axes.plot(threshold, DECISIVE, "D", color=ORANGE, label=f"$h_0 = {scientific(threshold)}$")
    if len(flagged := curve[curve["flagged"]]):
        axes.plot(flagged["h0"], flagged["ln_bayes_factor"], "x", color=RED, ms=7, label="Flagged")
    axes.set_ylim(bottom=min(-10, 2 * curve["ln_bayes_factor"].min()))
    axes.legend(loc="upper left")
    return figure
