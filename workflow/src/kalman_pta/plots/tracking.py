"""The full filter on one pulsar, with right and with wrong parameters."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.style import BLACK, BLUE, GREY, ORANGE, PAGE, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 5.2)
    grid = figure.subplots(3, 2, sharex=True, sharey="row")
    for column, (factor, rows) in zip(grid.T, table.groupby("omega_factor"), strict=True):
        years, nano = rows["years"], 1e9 * rows.filter(like="_hz")
        for axes, name in zip(column, ("state", "measurement"), strict=False):
            axes.plot(years, nano[f"{name}_hz"], color=ORANGE, linewidth=1.6, label="Simulated")
            axes.plot(
                years, nano[f"{name}_estimate_hz"], color=BLUE, lw=0.6, label="Filter's estimate"
            )
        band = 2 * nano["innovation_error_hz"]
        column[2].fill_between(
            years, -band, band, color=GREY, alpha=0.3, lw=0, label="Expected ±2σ"
        )
        column[2].plot(years, nano["innovation_hz"], ".", color=BLACK, markersize=1.5)
        column[2].set_xlabel("Time (yr)")
        state = r"true $\Omega$" if factor == 1 else rf"$\Omega$ off by {factor - 1:.0%}"
        column[0].set_title(f"Filter with {state}")
    grid[0, 0].set_ylabel(r"State $f_{\rm p} - f_{\rm em}$ (nHz)")
    grid[1, 0].set_ylabel(r"Measured $f_{\rm m} - f_{\rm em}$ (nHz)")
    grid[2, 0].set_ylabel("Innovation (nHz)")
    handles = [*grid[0, 0].get_lines(), *grid[2, 0].collections]
    legend = figure.legend(
        handles=handles, loc="outside upper center", ncols=3, title=table["pulsar"].iloc[0]
    )
    legend.get_title().set_parse_math(False)
    return figure
