"""A search's result for each pulsar: how well the source fits it, its noise, and its tracking."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from kalman_pta.physics.units import DAY
from kalman_pta.plots.style import BLUE, GREEN, GREY, ORANGE, PAGE, PINK, RED

_ROW = 0.34  # inches for each pulsar's traces
_TALLEST = 100  # inches
_LONGEST_EPOCH, _EPOCHS_IN_CYCLE = 30, 8  # in days; a mean over an eighth of a cycle loses 3%


def _stack(names: pd.Series, panels: int, width: float, row: float) -> tuple[Figure, list[Axes]]:
    """Panels side by side with a row for each pulsar. Fixed margins keep a tall figure quick."""
    height = min(1.3 + row * len(names), _TALLEST)
    figure = Figure(figsize=(width, height))
    left = (0.3 + 0.075 * names.str.len().max()) / width
    margins = {"left": min(left, 0.5), "right": 1 - 0.2 / width, "wspace": 0.08}
    margins |= {"bottom": 0.6 / height, "top": 1 - 0.65 / height}
    axes = list(figure.subplots(1, panels, gridspec_kw=margins, squeeze=False)[0])
    for panel in axes:
        panel.set(ylim=(len(names) - 0.4, -0.6), yticks=[])
    for index, name in enumerate(names):
        place = axes[0].get_yaxis_transform()
        axes[0].text(
            -0.02, index, name, ha="right", va="center", size=8, transform=place, parse_math=False
        )
    return figure, axes


def draw_pulsars(pulsars: pd.DataFrame, toas: bool) -> Figure:
    sigma = r"$\sigma / f_0$ (s$^{-1/2}$)" if toas else r"$\sigma$ (s$^{-3/2}$)"
    edged = "90% interval\n(red: at the prior's edge)"
    panels = {
        "sigma": {"xscale": "log", "xlabel": sigma, "title": f"Wandering: {edged}"},
        "red_amplitude": {"xscale": "log", "xlabel": "Amplitude", "title": f"Red noise: {edged}"},
        "red_index": {"xlabel": r"Index $\gamma$", "title": "Red noise:\n90% interval"},
        "chi": {"xlabel": r"$\chi$ (rad)", "title": "Pulsar-term phase:\n90% interval"},
        "distance_kpc": {
            "xscale": "log",
            "xlabel": "kpc",
            "title": "Distance: 90% interval\n(grey: its prior)",
        },
    }
    kinds = [k for k in panels if f"{k}_upper" in pulsars and pulsars[f"{k}_upper"].abs().max() > 0]
    width = PAGE * max(1, (1 + len(kinds)) / 4)
    figure, (shares, *others) = _stack(pulsars["pulsar"], 1 + len(kinds), width, 0.16)
    rows = np.arange(len(pulsars))
    shares.hlines(rows, 0, pulsars["ln_likelihood_ratio"], color=BLUE, linewidth=6)
    shares.axvline(0, color=GREY, linewidth=0.6)
    shares.set(
        title="Fit of the source\n(not a Bayes factor)", xlabel=r"Posterior mean of $\ln \Lambda$"
    )
    for axes, kind in zip(others, kinds, strict=True):
        low, median, high = (pulsars[f"{kind}_{end}"] for end in ("lower", "median", "upper"))
        edge = pulsars.get(f"{kind}_edge", pd.Series("", pulsars.index)).isin(["lower", "upper"])
        if kind == "distance_kpc":
            prior = (pulsars[f"distance_prior_kpc_{end}"] for end in ("lower", "upper"))
            axes.hlines(rows, *prior, color=GREY, alpha=0.4, linewidth=6)
        axes.hlines(rows, low, high, colors=np.where(edge, RED, BLUE).tolist())
        axes.plot(median, rows, "o", color="black", markersize=2.5)
        axes.set(**panels[kind])
        axes.minorticks_off()
        if kind == "distance_kpc":
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.xaxis.set_major_formatter("{x:g}")
    return figure


def by_epoch(tracking: pd.DataFrame, omega: float) -> pd.DataFrame:
    """Weighted means, over epochs that are short enough to keep a wave of this frequency."""
    days = min(_LONGEST_EPOCH, 2 * np.pi / omega / DAY / _EPOCHS_IN_CYCLE)
    epochs, weights = [tracking["pulsar"], tracking["mjd"] // days], tracking["error"] ** -2
    totals, innovations = weights.groupby(epochs).sum(), tracking["innovation"].groupby(epochs)
    sums = tracking.drop(columns="pulsar").mul(weights, axis=0).groupby(epochs).sum()
    # Innovations are independent, so theirs keeps a variance of one.
    own = {"error": totals**-0.5, "innovation": innovations.sum() / innovations.size() ** 0.5}
    return sums.div(totals, axis=0).assign(**own).reset_index("pulsar").reset_index(drop=True)


def draw_tracking(tracking: pd.DataFrame, pulsars: pd.DataFrame, toas: bool) -> Figure:
    figure, (data, wander, white) = _stack(pulsars["pulsar"], 3, 11, _ROW)
    groups = dict(list(tracking.groupby("pulsar")))
    factor, unit = (1e6, "µs") if toas else (1e12, "pHz")
    dots: tuple[list, list] = ([], [])
    waves, means, bands, backgrounds = [], [], [], []
    shared = "background" in tracking
    for row, (name, p) in enumerate(zip(pulsars["pulsar"], pulsars["whiteness_p"], strict=True)):
        series = groups[name]
        mjd, mean, error = series["mjd"], series["wandering"], 2 * series["wandering_error"]
        # The scale suits the precise points, which hold the information.
        scatter = np.average(series["residual"] ** 2, weights=series["error"] ** -2) ** 0.5
        data_scale = max(3 * scatter, series["wave"].abs().max())
        background = series["background"] if shared else 0 * mean
        wander_scale = max((mean.abs() + error).max(), background.abs().max())
        traces = [
            series["residual"] / data_scale,
            series["wave"] / data_scale,
            series["innovation"] / 4,
        ]
        traces += [
            each / (wander_scale or 1) for each in (mean, mean - error, mean + error, background)
        ]
        measured, wave, innovation, centre, low, high, common = (
            np.column_stack([mjd, (row - 0.45 * trace).where(trace.abs() <= 1.1)])
            for trace in traces
        )
        dots[0].append(measured)
        dots[1].append(innovation)
        # Nothing is known in a gap, so no line is drawn across one.
        gaps = 1 + np.flatnonzero(np.diff(mjd) > np.ptp(mjd) / 20)
        waves += np.split(wave, gaps)
        means += np.split(centre, gaps)
        backgrounds += np.split(common, gaps) if shared else []
        edges = zip(np.split(low, gaps), np.split(high, gaps), strict=True)
        bands += [np.vstack([lower, upper[::-1]]) for lower, upper in edges]
        notes = (f"±{factor * data_scale:.3g}", f"±{factor * wander_scale:.3g}", f"{p:.2g}")
        for axes, note in zip((data, wander, white), notes, strict=True):
            axes.text(
                0.99,
                row,
                note,
                ha="right",
                va="center",
                size=7,
                transform=axes.get_yaxis_transform(),
            )
    for axes, points in zip((data, white), dots, strict=True):
        axes.plot(
            *np.vstack(points).T,
            ".",
            color=GREY,
            markersize=2.2,
            markeredgewidth=0,
            rasterized=True,
        )
    data.add_collection(
        LineCollection(waves, colors=ORANGE, linewidths=0.7, zorder=3), autolim=False
    )
    wander.add_collection(PolyCollection(bands, facecolors=GREEN, alpha=0.3), autolim=False)
    wander.add_collection(LineCollection(means, colors=GREEN, linewidths=0.8), autolim=False)
    wander.add_collection(LineCollection(backgrounds, colors=PINK, linewidths=0.8), autolim=False)
    noise = "wandering" if pulsars["sigma_upper"].max() > 0 else "red noise"
    first, last = tracking["mjd"].min(), tracking["mjd"].max()
    titles = (
        f"Residuals (range in {unit})",
        f"{noise.capitalize()}{' and background' * shared} (range in {unit})",
        "Innovations, ±4σ (whiteness $p$)",
    )
    for axes, title in zip((data, wander, white), titles, strict=True):
        axes.set(
            xlim=(first - 0.01 * (last - first), last + 0.22 * (last - first)),
            xlabel="MJD",
            title=title,
        )
    key = {"Data": GREY, "Fitted wave": ORANGE, f"Smoothed {noise}, ±2σ": GREEN}
    key |= {"Background": PINK} if shared else {}
    handles = [Line2D([], [], color=colour, label=text) for text, colour in key.items()]
    figure.legend(handles=handles, loc="upper center", ncols=len(key), fontsize=9)
    return figure
