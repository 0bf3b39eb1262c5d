"""Arrays with none to three sources: the PP plot, and the counts that were found."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.pp import draw_panel
from kalman_pta.plots.style import PAGE, new_figure


def draw(counts: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE * 1.4, 4.9)
    *panels, axes = figure.subplots(1, 3)
    for panel, (kind, own) in zip(panels, curves.groupby("of", sort=False), strict=False):
        draw_panel(panel, own, f"{str(kind).capitalize()}: ")
    found = counts.filter(regex=r"^found_\d")
    axes.imshow(found, cmap="Blues", origin="lower", vmax=1.6 * found.max(axis=None))
    for row, values in enumerate(found.to_numpy()):
        for column, value in enumerate(values):
            axes.text(column, row, value, ha="center", va="center")
    axes.set(xticks=range(found.shape[1]), xlabel="Sources found", ylabel="Sources injected")
    axes.set_yticks(range(len(counts)), counts["injected"])
    axes.set_title(f"With a false one: {counts['false'].sum()} of {counts['arrays'].sum()} arrays")
    return figure
