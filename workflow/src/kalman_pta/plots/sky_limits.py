"""The upper limit on the strain over the sky, in each bin of frequency."""

import math

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from kalman_pta.numerics.healpix import pixels_at
from kalman_pta.plots.sky import leftwards, map_mesh
from kalman_pta.plots.style import BLACK, PAGE, RED, new_figure, scientific

_COLUMNS, _MOST_MAPS = 4, 40
_SPREAD = 3.0  # the ratio to a map's median at which its colours end


def draw(limits: pd.DataFrame) -> Figure:
    maps = [pixels for _, pixels in limits.groupby("bin")]
    maps = maps[:: math.ceil(len(maps) / _MOST_MAPS)]
    columns, nside = min(_COLUMNS, len(maps)), math.isqrt(len(maps[0]) // 12)
    rows = math.ceil(len(maps) / columns)
    figure = new_figure(PAGE, 0.9 + rows * (0.35 + PAGE / 2 / columns))
    x, y, alpha = map_mesh(120)
    shown = pixels_at(alpha, y, nside)
    for place, pixels in enumerate(maps, 1):
        axes = figure.add_subplot(rows, columns, place, projection="mollweide")
        values = pixels["h0_upper_limit"].to_numpy()
        colours = LogNorm(1 / _SPREAD, _SPREAD)
        ratios = values[shown] / np.median(values)
        mesh = axes.pcolormesh(x, y, ratios, norm=colours, cmap="viridis_r", rasterized=True)
        for column, mark, colour in (("limited_by_prior", ".", BLACK), ("flagged", "x", RED)):
            marked = pixels[pixels[column]]
            where = leftwards(marked["ra_deg"], 180), np.radians(marked["dec_deg"])
            axes.plot(*where, mark, color=colour, ms=2)
        low, high = pixels[["f_low_nhz", "f_high_nhz"]].iloc[0]
        band = f"{low:.3g} to {high:.3g} nHz" + ", blind spot" * bool(pixels["blind_spot"].any())
        axes.set(xticks=[], yticks=[])
        axes.set_title(f"{band}\nmedian ${scientific(np.median(values))}$", size=8, pad=3)
    ticks = [1 / _SPREAD, 0.5, 1, 2, _SPREAD]
    bar = figure.colorbar(
        mesh,
        ax=figure.axes,
        location="bottom",
        aspect=50,
        shrink=0.7,
        pad=0.02,
        extend="both",
        ticks=ticks,
        format="{x:.2g}",
    )
    bar.ax.xaxis.set_minor_locator(NullLocator())
    marks = {"limited_by_prior": "Dots are set by the prior.", "flagged": "Crosses are flagged."}
    notes = " ".join(text for column, text in marks.items() if limits[column].any())
    bar.set_label(
        "95% upper limit on $h_0$, over the map's median\n"
        f"Right ascension runs from 24h on the left to 0h, and north is up. {notes}"
    )
    return figure
