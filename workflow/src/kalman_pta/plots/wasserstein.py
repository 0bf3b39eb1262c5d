"""The matrices of W1 between noise realisations."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kalman_pta.plots.style import PAGE, SYMBOLS, new_figure, scientific, unit


def draw(pairs: pd.DataFrame, medians: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 5.2)
    *panels, spare = figure.subplots(2, 4).ravel()
    size = pairs["second"].max() + 1
    for axes, name in zip(panels, medians["parameter"], strict=True):
        power = math.floor(math.log10(pairs[name].max() or 1)) if name in ("omega", "h0") else 0
        matrix = np.full((size, size), np.nan)
        matrix[pairs["second"], pairs["first"]] = pairs[name] / 10.0**power
        image = axes.imshow(matrix, cmap="viridis", vmin=0, interpolation="none")
        scale = f"{f'$10^{{{power}}}$' if power else ''} {unit(name)}".strip()
        ticks = MaxNLocator(3, prune="upper")
        figure.colorbar(
            image, location="top", ticks=ticks, label=f"$W_1({SYMBOLS[name]})$ ({scale})", aspect=14
        )
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    figure.supxlabel("Noise realisation", fontsize="medium")
    figure.supylabel("Noise realisation", fontsize="medium")
    lines = [
        f"${SYMBOLS[row.parameter]}$:  ${scientific(row.w1_median)}$ {unit(row.parameter)}"
        for row in medians.itertuples()
    ]
    heading = f"Median of {medians['pairs'].iloc[0]:,} pairs"
    spare.text(0, 0.55, "\n".join([heading, *lines]), va="center", linespacing=1.4)
    spare.set_axis_off()
    return figure
