"""A search's result across the sky and across frequency."""

import math
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.ndimage import gaussian_filter

from kalman_pta.detection.sky_density import REGIONS, SkyDensity, rounded_area
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.plots.sky import leftwards, map_beside_curve, map_mesh, map_with_pulsars
from kalman_pta.plots.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MORE_COLOURS,
    ORANGE,
    RED,
    SKY,
    new_figure,
)

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

_SHADES = (BLUE, SKY)  # of the regions
_OF_SOURCES = [
    each for each in (*COLOURS, *MORE_COLOURS) if each != ORANGE
]  # which the pulsars have
_SMOOTHING = 0.035  # of the inner region's width
_SMALL = 400  # square degrees, below which the 90% region gets a close-up


def draw_sky(result: "SearchResult") -> Figure:
    sky, pulsars = result._sky, result.pulsars
    close = sky is not None and sky.area(REGIONS[-1]) < _SMALL
    figure = Figure(figsize=(8.6 if close else 6, 3.5))
    figure.subplots_adjust(
        left=0.08 if close else 0.11, right=0.67 if close else 0.98, bottom=0.08, top=0.92
    )
    axes, handles = map_with_pulsars(figure, pulsars)
    if sky:
        x, y, alpha = map_mesh(360)
        _shade(axes, x, y, sky.levels(alpha, y), "wrap")
        for share, shade in zip(REGIONS, _SHADES, strict=True):
            label = f"{share:.0%}: {rounded_area(sky.area(share))} deg$^2$"
            handles.append(Patch(color=shade, label=label))
    if sky is None or close:
        ra, dec = sky.peak() if sky else result.settings["priors"]["sky"]
        label, x = "Peak" if sky else "Fixed position", leftwards(math.degrees(ra), 180)
        handles += axes.plot(x, dec, "o", color=BLACK, mfc="none", ms=14, mew=0.6, label=label)
    if sky and close:
        _close_up(figure.add_axes((0.75, 0.18, 0.24, 0.62)), sky, result.posterior)
    figure.legend(handles=handles, loc="upper center", ncols=4)
    return figure


def draw_sources(result: "SearchResult") -> Figure:
    """Each one's 90% region on the sky, and its strain against its frequency."""
    figure, left, axes = map_beside_curve()
    sky, handles = map_with_pulsars(left, result.pulsars)
    x, y, alpha = map_mesh(360)
    detected = result._detected
    for number, (source, colour) in enumerate(zip(detected, _OF_SOURCES, strict=False), 1):
        if source._sky:
            levels = _smoothed(source._sky.levels(alpha, y), "wrap")
            region = sky.contourf(x, y, levels, [0, REGIONS[-1]], colors=[colour], alpha=0.6)
            region.set_rasterized(True)
        points = source.posterior["omega"] / NANOHERTZ, source.posterior["h0"]
        axes.plot(*points, ".", color=colour, ms=1.5, alpha=0.3, mew=0, rasterized=True)
        handles.append(Patch(color=colour, label=f"Source {number}"))
    axes.set(yscale="log", ylabel="$h_0$", title="" if detected else "No source is detected")
    if (band := result.settings["band_nhz"])[0] < band[1]:
        axes.set_xlim(band)
    frequency_axis(axes)
    left.legend(handles=handles, loc="outside upper center", ncols=5)
    return figure


def _shade(axes: Any, x: FloatArray, y: FloatArray, levels: FloatArray, sideways: Any) -> None:
    axes.contourf(x, y, _smoothed(levels, sideways), [0, *REGIONS], colors=_SHADES).set_rasterized(
        True
    )


def _smoothed(levels: FloatArray, sideways: Any) -> FloatArray:
    """By just enough to hide the corners of the cells."""
    points = _SMOOTHING * math.sqrt((levels < REGIONS[0]).sum())
    return gaussian_filter(levels, points, mode=("nearest", sideways))


def _close_up(axes: Any, sky: SkyDensity, posterior: pd.DataFrame) -> None:
    from astropy.coordinates import angular_separation, offset_by

    ra, dec = sky.peak()
    away = angular_separation(ra, dec, *posterior[["alpha", "delta"]].to_numpy().T)
    steps = np.linspace(-1.3, 1.3, 201) * min(np.quantile(away, 0.97), 0.5)
    east, north = np.meshgrid(steps, steps)
    alpha, delta = offset_by(ra, dec, np.arctan2(east, north), np.hypot(east, north))
    levels = sky.levels(alpha.to_value("rad"), delta.to_value("rad"))
    _shade(axes, np.degrees(east), np.degrees(north), levels, "nearest")
    axes.set(aspect="equal", xlabel="Degrees east", ylabel="Degrees north")
    axes.set_title(f"Around {math.degrees(ra):.3f}°, {math.degrees(dec):+.3f}°")
    axes.invert_xaxis()


def draw_spectrum(result: "SearchResult") -> Figure:
    figure, single = new_figure(4.8, 5), result.limits
    bins = cast(pd.DataFrame, result.spectrum)
    evidence, limits = figure.subplots(2, sharex=True)
    if bins["ln_bayes_factor"].abs().max() > 30:
        evidence.set_yscale("symlog", linthresh=1)
    for axes, column in ((evidence, "ln_bayes_factor"), (limits, "h0_upper_limit")):
        axes.hlines(bins[column], bins["f_low_nhz"], bins["f_high_nhz"], color=BLUE, label="Bins")
        if axes is evidence or single is None:
            axes.plot(bins["f_nhz"], bins[column], "o" if axes is evidence else "v", color=BLUE)
        for spot in result.blind_spots_nhz or ():
            axes.axvspan(*spot, color=GREY, alpha=0.2, lw=0, label="Blind spots")
    if single is not None:
        points = single["f_nhz"], single["h0_upper_limit"]
        limits.plot(*points, ".-", color=BLACK, lw=0.6, label="Single frequencies")
    evidence.axhline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label="$B = 10$")
    both = pd.concat([bins, single])
    if len(capped := both[both["limited_by_prior"]]):
        points = capped["f_nhz"], capped["h0_upper_limit"]
        limits.plot(*points, "v", color=ORANGE, label="Set by the prior")
    if len(flagged := both[both["flagged"]]):
        for axes, column in ((evidence, "ln_bayes_factor"), (limits, "h0_upper_limit")):
            axes.plot(flagged["f_nhz"], flagged[column], "x", color=RED, ms=8, label="Flagged")
    if result.background is not None and "limits_background" not in result.settings:
        evidence.set_title("With the common process, and no correlations")
    evidence.set_ylabel(r"$\ln B$ within each bin")
    limits.set(yscale="log", ylabel="95% upper limit on $h_0$")
    frequency_axis(limits)
    entries = {
        label: handle
        for axes in (evidence, limits)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=3)
    return figure


def frequency_axis(axes: Any) -> None:
    axes.set(xscale="log", xlabel=r"Frequency $f = \Omega / 2\pi$ (nHz)")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
