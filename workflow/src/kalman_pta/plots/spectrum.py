"""The spectrum of the simulated wandering."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.style import BLACK, BLUE, COLUMN, ORANGE, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.0)
    axes, nanohertz = figure.subplots(), 1e9 * table["frequency_hz"]
    axes.loglog(nanohertz, table["simulated"], ".", color=BLUE, label="Simulated")
    law = r"$2\sigma^2 / (\gamma^2 + 4\pi^2 f^2)$"
    axes.loglog(nanohertz, table["closed_form"], "--", color=BLACK, linewidth=0.8, label=law)
    axes.loglog(nanohertz, table["closed_form_sampled"], color=ORANGE, label="The same, aliased")
    axes.set(xlabel="Frequency $f$ (nHz)", ylabel="Spectral density (Hz$^2$/Hz)")
    axes.legend()
    return figure
