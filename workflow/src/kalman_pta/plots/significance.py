"""The Bayes factors of data sets with no source, beside that of the data."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kalman_pta.plots.style import BLUE, PAGE, RED, new_figure

_LINEAR = 30  # in ln B, beyond which the axis is logarithmic
_BINS = 25


def draw(nulls: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    figure, (row,) = new_figure(PAGE, 2.9), summary.to_dict("records")
    counts, tail = figure.subplots(1, 2, sharex=True)
    values, observed = np.sort(nulls["ln_bayes_factor"]), row["ln_bayes_factor"]
    edges = np.histogram_bin_edges(values, _BINS)
    if max(observed, values[-1]) > _LINEAR:
        counts.set_xscale("asinh")
        edges = np.sinh(np.histogram_bin_edges(np.arcsinh(values), _BINS))
    counts.hist(
        values.clip(edges[0], edges[-1]),
        edges,
        color=BLUE,
        label=f"{len(values)} data sets with no source",
    )
    tail.step(values, np.arange(len(values), 0, -1) / len(values), where="pre", color=BLUE)
    counts.axvline(observed, color=RED, label=rf"The data, $\ln B = {observed:.2f}$")
    tail.axvline(observed, color=RED)
    counts.yaxis.set_major_locator(MaxNLocator(integer=True))
    counts.set(xlabel=r"$\ln B$", ylabel="Data sets")
    tail.set(xlabel=r"$\ln B$", ylabel=r"Share with at least this $\ln B$", yscale="log")
    tail.set_title(
        f"$p = {row['p_value']:.2g}$, and at most {row['p_upper']:.2g} with 95% confidence"
    )
    if row["flags"] or row["flagged"]:
        what = "The data's own fit is" if row["flags"] else f"{row['flagged']} data sets are"
        counts.set_title(f"{what} flagged", color=RED)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
