"""The Bayes factor against the ratio of strain to measurement error."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.style import COLUMN, GREY, new_figure, scientific


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.0)
    axes = figure.subplots()
    axes.set_yscale("symlog", linthresh=1, linscale=0.6)
    table = table.assign(ratio=table["h0"] / table["error_hz"]).sort_values("ratio")
    powers = table[["h0_power", "error_power"]].iloc[0]
    law = r"Fit: $\propto h_0^{{{:.2f}}}\,\sigma_{{\rm m}}^{{{:.2f}}}$".format(*powers)
    axes.plot(table["ratio"], table["fit"], color=GREY, linewidth=0.7, label=law)
    for (error, group), marker in zip(table.groupby("error_hz"), "os^", strict=False):
        name = rf"$\sigma_{{\rm m}} = {scientific(error)}$ Hz"
        axes.plot(
            group["ratio"], group["ln_bayes_factor"], marker, fillstyle="none", ms=5, label=name
        )
    axes.set(xscale="log", xlabel=r"$h_0 / \sigma_{\rm m}$ (Hz$^{-1}$)", ylabel=r"$\ln \beta$")
    axes.legend(loc="lower right")
    return figure
