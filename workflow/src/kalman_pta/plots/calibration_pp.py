"""The PP plots of both models, side by side."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.plots.pp import draw_panel
from kalman_pta.plots.style import PAGE, new_figure


def draw(curves: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 4.9)
    for axes, (model, group) in zip(figure.subplots(1, 2), curves.groupby("model"), strict=True):
        draw_panel(axes, group, f"{SIGNALS[model].title}\n")
    return figure
