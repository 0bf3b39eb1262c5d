"""Corner plots of one posterior, or of many overlaid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import corner
import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from kalman_pta.likelihood.signals import seams
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.plots.style import BLUE, GREY, ORANGE, label, shown_in, symbol, unit

_LEVELS = 1 - np.exp(-(np.array([1.0, 2.0]) ** 2) / 2)  # the 1σ and 2σ contours
_BINS = 24
_SHARED = ("background", "background_index")


@dataclass(frozen=True)
class _Axis:
    """How one parameter is shown."""

    samples: list[FloatArray]
    truth: float | None
    limits: tuple[float, float]
    label: str

    @classmethod
    def of(cls, name: str, samples: list[FloatArray], truth: float | None, toas: bool) -> "_Axis":
        values = [*samples, np.array([truth if truth is not None else np.nan])]
        values, text = [each * shown_in(name, toas)[1] for each in values], label(name, toas)
        if name in ("omega", "h0", "chirp_mass", "background"):
            low, middle, high = np.quantile(np.concatenate(values[:-1]), [0.01, 0.5, 0.99])
            if high > 20 * low:
                values = [np.log10(np.where(each > 0, each, np.nan)) for each in values]
                text = rf"$\log_{{10}}$ {text}"
            elif not 0.1 < middle < 1000:
                power = math.floor(math.log10(middle))
                values = [each / 10.0**power for each in values]
                text = f"${symbol(name, toas)}$ ({f'$10^{{{power}}}$ {unit(name, toas)}'.strip()})"
        *samples, (mark,) = values
        low, high = np.quantile(np.concatenate(samples), [0.004, 0.996])
        width = high - low
        if low - width < mark < high + width:
            low, high = min(low, mark), max(high, mark)
        limits = (low - 0.06 * width, high + 0.06 * width)
        return cls(samples, None if np.isnan(mark) else mark, limits, text)


def corner_plot(
    posteriors: Sequence[pd.DataFrame], source: pd.DataFrame | None = None, toas: bool = False
) -> Figure:
    """The injected `source`, if any, is marked. Parameters that were fixed are left out."""
    fitting = (each for each in SIGNALS.values() if set(each.parameters) <= set(posteriors[0]))
    signal = max(fitting, key=lambda each: len(each.parameters))
    names = [*signal.parameters, *(name for name in _SHARED if name in posteriors[0])]
    arrays = [table[names].to_numpy() for table in posteriors]
    centre = seams.centre_of(np.concatenate(arrays))
    arrays = [seams.around(array, centre) for array in arrays]
    truth = (
        None
        if source is None
        else seams.around(source.reindex(columns=names).to_numpy()[0], centre)
    )
    shown = [
        _Axis.of(name, [array[:, i] for array in arrays], None if truth is None else truth[i], toas)
        for i, name in enumerate(names)
        if np.ptp(arrays[0][:, i]) > 0
    ]
    figure, size = Figure(figsize=(8.6, 8.6), dpi=100), len(shown)
    grid = figure.add_gridspec(
        size, size, left=0.085, right=0.98, bottom=0.09, top=0.95, wspace=0.07, hspace=0.07
    )
    colours: Any = (
        [BLUE] if len(arrays) == 1 else mpl.colormaps["winter"](np.linspace(0, 1, len(arrays)))
    )
    for row, up in enumerate(shown):
        for column, across in enumerate(shown[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if row == column:
                _marginal(axes, across, colours)
            else:
                _joint(axes, across, up, colours)
            _ticks(axes, across, up, row == size - 1, column == 0 and row > 0)
    omega = None if toas else np.concatenate(arrays)[:, names.index("omega")]
    _key(figure, len(arrays), truth is not None, omega)
    return figure


def _marginal(axes: Axes, axis: _Axis, colours: Sequence) -> None:
    single = len(axis.samples) == 1
    for samples, colour in zip(axis.samples, colours, strict=True):
        heights, edges = np.histogram(samples, _BINS, axis.limits)
        axes.stairs(heights, edges, color=colour, linewidth=1 if single else 0.4)
    middle = axis.samples[np.argsort([np.median(each) for each in axis.samples])[len(colours) // 2]]
    low, median, high = np.quantile(middle, [0.16, 0.5, 0.84])
    digits = max(0, 1 - math.floor(math.log10((high - low) / 2)))
    title = f"${median:.{digits}f}^{{+{high - median:.{digits}f}}}_{{-{median - low:.{digits}f}}}$"
    axes.set_title(title, fontsize=9 if digits < 4 else 7.5, y=1)
    axes.set_ylim(0, 1.22 * axes.get_ylim()[1])
    axes.set_yticks([])
    if single:
        for value in (low, high):
            axes.axvline(value, color=GREY, linestyle="--", linewidth=0.6)
    if axis.truth is None:
        return
    axes.axvline(axis.truth, color=ORANGE)
    if not axis.limits[0] <= axis.truth <= axis.limits[1]:
        text = f"← {axis.truth:.4g}" if axis.truth < axis.limits[0] else f"{axis.truth:.4g} →"
        side = "left" if axis.truth < axis.limits[0] else "right"
        x = 0.04 if side == "left" else 0.96
        axes.text(x, 0.96, text, color=ORANGE, ha=side, va="top", transform=axes.transAxes)


def _joint(axes: Axes, across: _Axis, up: _Axis, colours: Sequence) -> None:
    single = len(colours) == 1
    for x, y, colour in zip(across.samples, up.samples, colours, strict=True):
        inside = (np.clip(x, *across.limits) == x) & (np.clip(y, *up.limits) == y)
        if inside.sum() < 50:
            continue
        corner.hist2d(
            x,
            y,
            ax=axes,
            bins=_BINS,
            range=[across.limits, up.limits],
            smooth=1.0,
            levels=_LEVELS if single else _LEVELS[1:],
            color=colour,
            plot_datapoints=False,
            plot_density=False,
            fill_contours=single,
            no_fill_contours=True,
            contour_kwargs={"linewidths": 0.7 if single else 0.3, "colors": [colour]},
            quiet=True,
        )
    if across.truth is not None and up.truth is not None:
        axes.axvline(across.truth, color=ORANGE, linewidth=0.8)
        axes.axhline(up.truth, color=ORANGE, linewidth=0.8)
    axes.set_ylim(*up.limits)
    axes.yaxis.set_major_locator(_locator())


def _locator() -> MaxNLocator:
    return MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2)


def _ticks(axes: Axes, across: _Axis, up: _Axis, bottom: bool, left: bool) -> None:
    axes.set_xlim(*across.limits)
    axes.xaxis.set_major_locator(_locator())
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(labelbottom=bottom, labelleft=left, labelsize=7.5, length=2.5)
    axes.tick_params("x", labelrotation=45)
    # Fixed label positions line the labels up, and spare matplotlib a slow search for them.
    axes.xaxis.set_label_coords(0.5, -0.45)
    axes.yaxis.set_label_coords(-0.45, 0.5)
    axes.set(xlabel=across.label if bottom else "", ylabel=up.label if left else "")


def _key(figure: Figure, count: int, has_truth: bool, omega: FloatArray | None) -> None:
    curves = "Posterior: 1σ and 2σ contours" if count == 1 else f"{count} posteriors: 2σ contours"
    handles = [Line2D([], [], color=BLUE, label=curves)]
    if has_truth:
        handles.append(Line2D([], [], color=ORANGE, label="Injected value"))
    whose = "" if count == 1 else " of the median realisation"
    note = f"Titles: median and 68% interval{whose}"
    if omega is not None:
        note += f"\nMedian $f = \\Omega / 2\\pi$: {np.median(omega) / NANOHERTZ:.4g} nHz"
    figure.legend(handles=handles, title=note, loc=(0.56, 0.8), fontsize=10, alignment="left")
