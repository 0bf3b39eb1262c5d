"""Time and memory against the size of the array: the paper's, and one like EPTA's."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from kalman_pta.plots.style import GREY, PAGE, new_figure

_LABELS = {"pulsars": "Pulsars", "epochs": "Epochs", "toas": "Thousands of TOAs"}


def draw(paper: pd.DataFrame, standard: pd.DataFrame) -> Figure:
    standard = standard.assign(task="--standard, whole process", toas=standard["toas"] / 1000)
    panels = [each for table in (paper, standard) for each in table.groupby("varied", sort=False)]
    tasks = [*paper["task"].unique(), *standard["task"].unique()]
    figure, lines = new_figure(PAGE, 4.6), {}
    grid = figure.subplots(2, len(panels), sharex="col", sharey="row")
    for column, (varied, rows) in zip(grid.T, panels, strict=True):
        for axes, quantity in zip(column, ("seconds", "megabytes"), strict=True):
            for task, runs in rows.groupby("task", sort=False):
                colour = f"C{tasks.index(task)}"
                (lines[task],) = axes.loglog(runs[varied], runs[quantity], "o-", color=colour)
                linear = runs[quantity].iloc[0] * runs[varied] / runs[varied].iloc[0]
                (guide,) = axes.loglog(runs[varied], linear, ":", color=GREY, linewidth=0.7)
        sizes = rows[varied].unique()
        column[1].set_xticks(sizes, [f"{size:.0f}" for size in sizes], rotation=45)
        column[1].xaxis.set_minor_formatter(NullFormatter())
        column[1].set_xlabel(_LABELS[varied])
    grid[0, 0].set_ylabel("CPU time (s)")
    grid[1, 0].set_ylabel("Peak memory (MB)")
    handles, names = [*lines.values(), guide], [*lines, "linear growth"]
    figure.legend(handles, names, loc="outside upper center", ncols=3)
    return figure
