"""Time and memory against the size of the array."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from kalman_pta.plots.style import GREY, PAGE, new_figure


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 5.2)
    grid = figure.subplots(2, 2, sharex="col", sharey="row")
    for column, (varied, rows) in zip(grid.T, table.groupby("varied", sort=False), strict=True):
        for axes, quantity in zip(column, ("seconds", "megabytes"), strict=True):
            for task, runs in rows.groupby("task", sort=False):
                axes.loglog(runs[varied], runs[quantity], "o-", label=task)
                linear = runs[quantity].iloc[0] * runs[varied] / runs[varied].iloc[0]
                (guide,) = axes.loglog(runs[varied], linear, ":", color=GREY, linewidth=0.7)
        sizes = rows[varied].unique()
        column[1].set_xticks(sizes, [str(size) for size in sizes])
        column[1].xaxis.set_minor_formatter(NullFormatter())
        column[1].set_xlabel(f"Number of {varied}")
    grid[0, 0].set_ylabel("CPU time (s)")
    grid[1, 0].set_ylabel("Peak memory (MB)")
    handles, names = grid[0, 0].get_legend_handles_labels()
    figure.legend([*handles, guide], [*names, "linear growth"], loc="outside upper center", ncols=3)
    return figure
