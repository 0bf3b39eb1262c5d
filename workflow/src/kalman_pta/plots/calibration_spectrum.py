"""The PP plots of the background's power law and of its free spectrum."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.pp import draw_panel
from kalman_pta.plots.style import PAGE, new_figure


def draw(curves: pd.DataFrame) -> Figure:
    figure, groups = new_figure(1.1 * PAGE, 5.0), curves.groupby("spectrum", sort=False)
    for axes, (spectrum, group) in zip(figure.subplots(1, 2), groups, strict=True):
        draw_panel(axes, group, f"Spectrum: {spectrum}\n")
    return figure
