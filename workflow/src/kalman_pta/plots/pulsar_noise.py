"""One pulsar's fitted noise. An array needs many of these, so fixed margins keep them quick."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.plots.style import BLACK, BLUE, COLOURS, GREY, PAGE, RED

_OBSERVED = ("mjd", "radio_mhz", "backend", "residual", "error", "whitened")
_WHITE = re.compile(r"(efac|equad|ecorr)$")
_MOST = 6  # parameters in a corner plot


def draw_processes(tracking: pd.DataFrame, outliers: FloatArray) -> Figure:
    """The residuals, each term's part in them, and what is left over its error bar."""
    terms = tracking.drop(columns=list(_OBSERVED)).dropna(axis=1)
    height, mjd = 0.6 + 1.1 * (2 + terms.shape[1]), tracking["mjd"].to_numpy()
    figure, margins = (
        Figure(figsize=(PAGE, height)),
        {"bottom": 0.5 / height, "top": 1 - 0.1 / height},
    )
    margins |= {"left": 0.09, "right": 0.98, "hspace": 0.08}
    top, *middle, bottom = figure.subplots(2 + terms.shape[1], sharex=True, gridspec_kw=margins)
    residuals = 1e6 * tracking["residual"].to_numpy()
    top.plot(mjd, residuals, ".", ms=2, color=GREY, zorder=1)
    reach = 1.5 * np.quantile(np.abs(residuals), 0.98)
    top.set(ylim=(-reach, reach))
    top.plot(outliers, np.full(len(outliers), 0.93 * reach), "v", color=RED)
    top.plot(mjd, 1e6 * terms.sum(axis=1), ".", ms=1.5, color=BLACK)
    labels = ["residuals, the terms' sum (black), and outliers (red)"]
    for panel, (name, values), colour in zip(
        middle, terms.items(), COLOURS * len(middle), strict=False
    ):
        panel.plot(mjd, 1e6 * values, ".", ms=2, color=colour)
        labels.append(str(name))
    bottom.plot(mjd, tracking["whitened"], ".", ms=2, color=BLUE)
    bottom.axhspan(-2, 2, color=GREY, alpha=0.15, lw=0)
    for panel, text in zip(figure.axes, [*labels, "whitened"], strict=True):
        box = {"color": "white", "alpha": 0.7, "pad": 1}
        panel.text(0.01, 0.05, text, transform=panel.transAxes, size=8, bbox=box, parse_math=False)
        panel.set_ylabel("σ" if panel is bottom else "µs")
    bottom.set_xlabel("MJD")
    return figure


def draw_noise_corner(samples: pd.DataFrame, released: Mapping[str, float]) -> Figure:
    """Of the processes and delays, or without any, of the first backends' white noise."""
    names = ([name for name in samples if not _WHITE.search(str(name))] or list(samples))[:_MOST]
    count, side = len(names), 0.8 + 1.15 * len(names)
    margins = {
        "left": 0.7 / side,
        "bottom": 0.6 / side,
        "top": 1 - 0.1 / side,
        "right": 1 - 0.1 / side,
    }
    figure = Figure(figsize=(side, side))
    grid = figure.add_gridspec(count, count, hspace=0.06, wspace=0.06, **margins)
    for row, column in np.transpose(np.tril_indices(count)).tolist():
        panel, across, up = (
            figure.add_subplot(grid[row, column]),
            str(names[column]),
            str(names[row]),
        )
        if row == column:
            panel.hist(samples[across], 15, histtype="step", color=BLUE)
        else:
            panel.plot(samples[across], samples[up], ".", ms=2, color=BLUE)
            panel.plot(released.get(across, np.nan), released.get(up, np.nan), "s", color=RED)
        panel.set_xlim(_limits(samples[across], released.get(across)))
        if across in released:
            panel.axvline(released[across], color=RED, lw=0.8)
        for axis, name, shown in (
            (panel.xaxis, across, row == count - 1),
            (panel.yaxis, up, row > column == 0),
        ):
            axis.set_major_locator(MaxNLocator(3, prune="both")) if shown else axis.set_ticks([])
            axis.set_label_text(name if shown else "", size=7, parse_math=False)
        if row != column:
            panel.set_ylim(_limits(samples[up], released.get(up)))
    return figure


def _limits(samples: pd.Series, released: float | None) -> tuple[float, float]:
    values = np.append(samples, [] if released is None else released)
    margin = 0.05 * np.ptp(values) or 1.0
    return values.min() - margin, values.max() + margin
