"""How far the source leads or trails its rivals, for true binaries and for artefacts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator, ScalarFormatter

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.style import COLOURS, GREY, PAGE, new_figure
from kalman_pta.standard import RIVAL_TITLES

_TICKS = (-100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100)


def draw(counts: pd.DataFrame, binaries: pd.DataFrame, artefacts: pd.DataFrame) -> Figure:
    figure, columns = new_figure(PAGE, 3.2), [f"ln_bayes_factor_{key}" for key in RIVAL_TITLES]
    left, right = figure.subplots(1, 2, sharex=True)
    for key, column, colour in zip(RIVAL_TITLES, columns, COLOURS, strict=False):
        own = binaries["ln_bayes_factor"]
        left.plot(own, own - binaries[column], "o", color=colour, label=RIVAL_TITLES[key])
        rows = artefacts[artefacts["injected"] == key]
        own = rows["ln_bayes_factor"]
        right.plot(own, own - rows[columns].max(axis=1), "o", color=colour)
    detected = counts.set_index("injected").drop(columns=["none", "flagged"])
    groups = detected.loc[["source"]], detected.drop(index="source")
    for axes, rows, what in zip((left, right), groups, ("binaries", "artefacts"), strict=True):
        total = np.sum(rows.to_numpy())
        axes.axhspan(-DECISIVE, DECISIVE, color=GREY, alpha=0.15, linewidth=0)
        axes.set_title(f"{total - rows['source'].sum()} of {total} detected {what} go to a rival")
        axes.set(xlabel=r"The source's $\ln B$", xscale="log", xlim=(2, None), yscale="asinh")
        axes.yaxis.set_major_locator(FixedLocator(_TICKS))
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
    left.set_ylabel("Less each rival's")
    right.set_ylabel("Less the best rival's")
    figure.legend(loc="outside upper center", ncols=len(RIVAL_TITLES))
    return figure
