"""The Kalman gain against time."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.style import BLACK, COLUMN, new_figure, scientific


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.0)
    axes = figure.subplots()
    for sigma, rows in table.groupby("sigma"):
        name = rf"$\sigma = {scientific(sigma)}$" + (" s$^{-3/2}$" if sigma else ": least squares")
        axes.loglog(rows["step"], rows["gain"], linewidth=2, label=name)
        (closed,) = axes.loglog(rows["step"], rows["closed_form"], ":", color=BLACK, linewidth=0.9)
    closed.set_label("Continuous-time closed form")
    axes.set(xlabel="Time (weeks)", ylabel="Kalman gain")
    axes.legend(loc="lower left")
    return figure
