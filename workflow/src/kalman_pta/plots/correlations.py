"""The correlation of pulsar pairs against their angle, with the Hellings-Downs curve."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.physics.noise.correlations import hellings_downs
from kalman_pta.plots.style import BLUE, GREY, ORANGE, new_figure

_MOST_BINS = 12
_PAIRS_PER_BIN = 10  # at least, where there are that many


def binned(pairs: pd.DataFrame) -> pd.DataFrame:
    """Weighted means over equal numbers of pairs."""
    pairs = pairs.sort_values("angle_deg")
    count = max(1, min(_MOST_BINS, len(pairs) // _PAIRS_PER_BIN))
    labels, weights = count * np.arange(len(pairs)) // len(pairs), pairs["correlation_error"] ** -2
    totals = weights.groupby(labels).sum()
    sums = pairs[["angle_deg", "correlation"]].mul(weights, axis=0).groupby(labels).sum()
    return sums.div(totals, axis=0).assign(correlation_error=totals**-0.5)


def draw_correlations(pairs: pd.DataFrame) -> Figure:
    figure, angles, bins = new_figure(4.6, 3.4), np.linspace(0, 180, 361), binned(pairs)
    axes = figure.subplots()
    axes.axhline(0, color=GREY, linewidth=0.6)
    curve = hellings_downs(np.cos(np.radians(angles)))
    axes.plot(angles, curve, color=ORANGE, label="Hellings-Downs")
    axes.errorbar(
        bins["angle_deg"],
        bins["correlation"],
        bins["correlation_error"],
        fmt="o",
        color=BLUE,
        label=f"{len(pairs)} pairs, in bins (±1σ if uncorrelated)",
    )
    axes.set(xlim=(0, 180), xticks=range(0, 181, 30), xlabel="Angle between pulsars (deg)")
    axes.set_ylabel("Correlation of the common process")
    figure.legend(loc="outside upper center", ncols=2)
    return figure
