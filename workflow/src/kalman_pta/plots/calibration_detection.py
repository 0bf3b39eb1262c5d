"""The share of sources that each model detects, and its false alarms."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.plots.style import COLUMN, MODEL_COLOURS, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.5)
    axes = figure.subplots()
    for (model, rows), nudge in zip(table.groupby("model"), (0.97, 1.03), strict=True):
        nulls, bins = rows[rows["h0"] == 0].iloc[0], rows[rows["h0"] > 0]
        name = (
            f"{SIGNALS[model].title}: {nulls['detected']} false alarms in {nulls['of']} noise runs"
        )
        errors = [bins["share"] - bins["lower"], bins["upper"] - bins["share"]]
        axes.errorbar(
            nudge * bins["h0"],
            bins["share"],
            errors,
            fmt="o-",
            color=MODEL_COLOURS[model],
            label=name,
        )
    axes.set(xscale="log", ylim=(-0.04, 1.04), xlabel="Injected strain $h_0$")
    axes.set_ylabel(r"Share detected, with $\beta \geq 10$")
    figure.legend(loc="outside lower center")
    return figure
