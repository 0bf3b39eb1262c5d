"""Phase residuals of J1939+2134, real and synthetic."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.style import BLUE, COLUMN, ORANGE, new_figure


def draw(table: pd.DataFrame) -> Figure:
    kinds = list(table.groupby("kind"))
    figure = new_figure(COLUMN * len(kinds), 2.6)
    panels = figure.subplots(1, len(kinds), sharey=True, squeeze=False)[0]
    for axes, (kind, rows) in zip(panels, kinds, strict=True):
        milli = 1e3 * rows[["phase_turns", "error_turns"]].to_numpy().T
        colour = BLUE if kind == "real" else ORANGE
        axes.errorbar(rows["mjd"], *milli, fmt=".", color=colour, markersize=2, elinewidth=0.4)
        axes.set(xlabel="MJD", title=f"J1939+2134, {kind}")
    panels[0].set_ylabel("Phase residual ($10^{-3}$ turns)")
    return figure
