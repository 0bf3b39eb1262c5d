"""A figure for each test of a candidate."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.style import BLUE, GREY, PAGE, RED, new_figure
from kalman_pta.vetting.findings import SUPPORT
from kalman_pta.vetting.result import Vetting

_LINEAR = 30  # in the ln of a dropout factor, beyond which its axis is logarithmic
_BINS = 25


def draw_dropout(vetting: Vetting) -> Figure:
    return dropout_figure(vetting.dropout)


def dropout_figure(table: pd.DataFrame) -> Figure:
    figure, axes = _by_pulsar(table, "ln_dropout_factor", ascending=False)
    axes.axhspan(-SUPPORT, SUPPORT, color=GREY, alpha=0.15, lw=0, label="Within a factor of 3 of 1")
    axes.set_ylabel("ln of the dropout factor")
    if table["ln_dropout_factor"].abs().max() > _LINEAR:
        axes.set_yscale("symlog", linthresh=1)
    return _with_legend(figure)


def draw_leave_one_out(vetting: Vetting) -> Figure:
    figure, axes = _by_pulsar(vetting.leave_one_out, "ln_bayes_factor", ascending=True)
    axes.axhline(vetting.growth["ln_bayes_factor"].iloc[-1], color=RED, label="With every pulsar")
    axes.axhline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label="$B = 10$")
    axes.set_ylabel(r"$\ln B$ without the pulsar")
    return _with_legend(figure)


def draw_growth(vetting: Vetting) -> Figure:
    figure, table = new_figure(PAGE, 2.9), vetting.growth.dropna(subset="ln_bayes_factor")
    axes, (dates, middle, scatter) = (
        figure.subplots(),
        table[["to_mjd", "predicted", "predicted_error"]].to_numpy(dtype=float).T,
    )
    band = (middle - 2 * scatter).clip(0), middle + 2 * scatter
    axes.fill_between(dates, *band, color=GREY, alpha=0.2, lw=0, label=r"Predicted, $\pm 2\sigma$")
    axes.plot(dates, middle, color=GREY)
    _points(axes, dates, table, "ln_bayes_factor", "The data")
    axes.set(xlabel="The last MJD that is kept", ylabel=r"$\ln B$")
    return _with_legend(figure)


def draw_splits(vetting: Vetting) -> Figure:
    figure, table = new_figure(PAGE, 3.6), vetting.splits.dropna(subset="ln_bayes_factor")
    if table.empty:
        figure.set_figheight(0.6)
        figure.text(
            0.5, 0.5, "These data cannot be split by telescope or by radio band.", ha="center"
        )
        return figure
    (above, below), places = figure.subplots(2, sharex=True), np.arange(len(table))
    _points(above, places, table, "amplitude", "The data")
    above.axhline(1, color=GREY, linewidth=0.8)
    telling = table[table["snr"] > 1]  # the others' error bars would hide these
    ends = np.append(telling["amplitude"], telling["amplitude"] + telling["amplitude_error"])
    above.set_ylim(ends.min(initial=0) - 0.3, ends.max(initial=1) + 0.3)
    above.set_ylabel("Amplitude, over\nthe whole's")
    predicted = table["predicted"], 2 * table["predicted_error"]
    label = r"Predicted, $\pm 2\sigma$"
    below.errorbar(places, *predicted, fmt="_", color=GREY, alpha=0.4, elinewidth=8, label=label)
    _points(below, places, table, "ln_bayes_factor")
    below.set_ylabel(r"$\ln B$")
    _name(below, table["part"], 30)
    for axes in (above, below) if table["split"].nunique() > 1 else ():
        axes.axvline((table["split"] == "telescope").sum() - 0.5, color="black", linewidth=0.6)
    return _with_legend(figure)


def draw_scrambles(vetting: Vetting) -> Figure:
    figure, found = new_figure(PAGE, 2.6), vetting.scrambles["ln_bayes_factor"].to_numpy()
    if len(found) < 2:
        figure.set_figheight(0.6)
        figure.text(0.5, 0.5, "No scrambles were asked for.", ha="center")
        return figure
    axes, edges = figure.subplots(), np.histogram_bin_edges(found, _BINS).tolist()
    axes.hist(found[1:], edges, color=BLUE, label=f"{len(found) - 1} scrambles")
    axes.axvline(found[0], color=RED, label=f"The true positions, $p = {vetting.p_value:.2g}$")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=r"$\ln B$", ylabel="Scrambles")
    return _with_legend(figure)


def _by_pulsar(table: pd.DataFrame, column: str, ascending: bool) -> tuple[Figure, Axes]:
    figure = new_figure(max(PAGE, 0.14 * len(table)), 3.2)
    axes, rows = figure.subplots(), table.sort_values(column, ascending=ascending)
    _points(axes, np.arange(len(rows)), rows, column)
    _name(axes, rows["pulsar"], 90)
    return figure, axes


def _points(
    axes: Axes, places: np.ndarray, table: pd.DataFrame, column: str, label: str | None = None
) -> None:
    flagged = table["flags"].ne("").to_numpy()
    for rows, colour, name in ((~flagged, BLUE, label), (flagged, RED, "Failed a check")):
        if rows.any():
            values = table[column][rows], table[f"{column}_error"][rows]
            axes.errorbar(places[rows], *values, fmt="o", color=colour, label=name, zorder=3)


def _name(axes: Axes, names: pd.Series, angle: float) -> None:
    side = "center" if angle == 90 else "right"
    axes.set_xticks(range(len(names)), names, rotation=angle, ha=side, size=8, parse_math=False)
    axes.set_xlim(-0.6, len(names) - 0.4)


def _with_legend(figure: Figure) -> Figure:
    pairs = (zip(*axes.get_legend_handles_labels()[::-1], strict=True) for axes in figure.axes)
    handles = {label: handle for each in pairs for label, handle in each}
    figure.legend(list(handles.values()), list(handles), loc="outside upper center", ncols=4)
    return figure
