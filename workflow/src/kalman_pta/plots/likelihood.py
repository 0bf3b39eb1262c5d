"""Contours of the likelihood, without and with the pulsar terms."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.plots.style import ORANGE, PAGE, RED, label, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 6.0)
    panels = figure.subplots(2, 2, sharey="row").ravel()
    levels = np.arange(2, np.log10(1e3 - table["ln_likelihood"].min()) + 0.5, 0.5)
    planes = table.groupby(["x_parameter", "y_parameter", "model"], sort=False)
    for axes, ((across, up, model), plane) in zip(panels, planes, strict=True):
        drop = -plane.pivot(index="y", columns="x", values="ln_likelihood")
        filled = axes.contourf(
            drop.columns, drop.index, np.log10(drop + 1), levels, cmap="Blues_r", extend="min"
        )
        peak = plane.iloc[plane["ln_likelihood"].argmax()]
        edge = {"markeredgecolor": "white", "markeredgewidth": 0.5}
        axes.plot(
            peak["x_true"], peak["y_true"], "*", color=ORANGE, ms=13, label="Injected", **edge
        )
        axes.plot(peak["x"], peak["y"], "o", color=RED, ms=4.5, label="Maximum", **edge)
        axes.set(
            xlabel=label(across),
            title=SIGNALS[model].title,
            yscale="log" if up == "h0" else "linear",
        )
        axes.set_ylabel(label(up) if model == "earth" else "")
    name = r"$\log_{10}(\ln \mathcal{L}_{\max} - \ln \mathcal{L})$"
    figure.colorbar(filled, ax=panels, label=name, shrink=0.7, aspect=30)
    figure.legend(handles=axes.get_lines(), loc="outside upper center", ncols=2)
    return figure
