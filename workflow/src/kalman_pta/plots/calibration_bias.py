"""Each model's error against strain, beside the error that it claims."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.plots.style import GREY, MODEL_COLOURS, PAGE, SYMBOLS, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 4.2)
    *panels, last = figure.subplots(2, 4, sharex=True).ravel()
    for model, rows in table.groupby("model"):
        colour = MODEL_COLOURS[model]
        for axes, (name, bins) in zip(panels, rows.groupby("parameter", sort=False), strict=True):
            axes.loglog(bins["h0"], bins["median_absolute_error"], "o-", color=colour)
            axes.loglog(bins["h0"], bins["claimed_error"], ":", color=colour)
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            fractional = name in ("omega", "h0")
            axes.set_title(f"Error in ${SYMBOLS[name]}$ ({'fractional' if fractional else 'rad'})")
        pooled = rows.pivot_table("coverage_90", "h0")
        last.plot(
            pooled.index, pooled["coverage_90"], "o-", color=colour, label=SIGNALS[model].title
        )
    last.axhline(0.9, color=GREY, linestyle="--", linewidth=0.8)
    last.set(ylim=(0, 1.03), title="Coverage of 90% intervals")
    handles = [
        *last.get_legend_handles_labels()[0],
        Line2D([], [], color=GREY, label="Actual median error"),
        Line2D([], [], color=GREY, linestyle=":", label="Claimed by the posterior"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    figure.supxlabel("Injected strain $h_0$", fontsize="medium")
    return figure
