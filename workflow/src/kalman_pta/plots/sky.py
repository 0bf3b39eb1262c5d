"""The array on the sky."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, FigureBase
from matplotlib.patheffects import withStroke

from kalman_pta.numerics.healpix import pixels_at
from kalman_pta.plots.style import GREY, ORANGE, new_figure


def sky_axes(figure: FigureBase, labels: list[str]) -> Any:
    """A Mollweide map, with five labels for longitudes from left to right."""
    axes = figure.add_subplot(projection="mollweide")
    axes.set_xticks(np.radians([-120, -60, 0, 60, 120]), [""] * 5)
    axes.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    axes.grid(linewidth=0.3)
    for longitude, text in zip((-120, -60, 0, 60, 120), labels, strict=True):
        x, y = np.radians([longitude, -52])
        label = axes.text(x, y, text, color=GREY, ha="center", size=8)
        label.set_path_effects([withStroke(linewidth=2, foreground="white")])
    return axes


def map_with_pulsars(figure: FigureBase, pulsars: pd.DataFrame) -> tuple[Any, list[Any]]:
    """An equatorial map, and the handles of its legend."""
    axes = sky_axes(figure, ["20h", "16h", "12h", "8h", "4h"])
    axes.set(xlabel="Right ascension", ylabel="Declination")
    x, y = leftwards(pulsars["ra_deg"], 180), np.radians(pulsars["dec_deg"])
    return axes, axes.plot(x, y, "*", color=ORANGE, ms=6, mew=0, label="Pulsars")


def leftwards(degrees: Any, centre: float) -> Any:
    """The map's x for a longitude, which grows to the left as it does on the sky."""
    return -np.radians((degrees - centre + 180) % 360 - 180)


def map_mesh(rows: int) -> tuple[Any, Any, Any]:
    """Points that cover a map with 12h at its centre: their x, their y = δ, and their α."""
    up = np.pi * ((np.arange(rows) + 0.5) / rows - 0.5)
    x, y = np.meshgrid(np.pi * ((np.arange(2 * rows) + 0.5) / rows - 1), up)
    return x, y, np.pi - x


def healpix_map(
    figure: FigureBase, values: pd.Series, pulsars: pd.DataFrame, label: str, **bar: Any
) -> Any:
    """Pixels in ring order, under the pulsars. `bar` has the colour bar's options, or a `cmap`."""
    axes, _ = map_with_pulsars(figure, pulsars)
    x, y, alpha = map_mesh(120)
    shown = values.to_numpy()[pixels_at(alpha, y, math.isqrt(len(values) // 12))]
    mesh = axes.pcolormesh(x, y, shown, cmap=bar.pop("cmap", None), rasterized=True, zorder=0)
    figure.colorbar(mesh, label=label, shrink=0.8, **bar)
    return axes


def map_beside_curve() -> tuple[Figure, FigureBase, Any]:
    """A figure, the part of it for a map, and the axes on its right."""
    figure = new_figure(8.6, 3.9)
    grid = figure.add_gridspec(1, 2, width_ratios=(1.5, 1))
    return figure, figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1]).subplots()


def draw(table: pd.DataFrame) -> Figure:
    figure = new_figure(5.6, 2.9)
    axes = sky_axes(figure, ["120°", "60°", "0°", "300°", "240°"])
    axes.plot([-np.pi, np.pi], [0, 0], "--", color=GREY, linewidth=0.8, zorder=1)
    x, y = leftwards(table["longitude_deg"], 0), np.radians(table["latitude_deg"])
    dots = axes.scatter(x, y, 26, table["distance_kpc"], edgecolors="black", linewidths=0.3, vmin=0)
    figure.colorbar(dots, label="Distance (kpc)", shrink=0.8)
    axes.set(xlabel="Galactic longitude", ylabel="Galactic latitude")
    return figure
