"""Arrays side by side: their sensitivity, and the S/N of the same sources in their pulsars."""

from itertools import cycle
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.search_maps import frequency_axis
from kalman_pta.plots.style import COLOURS, PAGE, new_figure

_TITLES = {"nanograv": "NANOGrav", "epta": "EPTA", "ppta": "PPTA"}


def draw(curves: pd.DataFrame, ranks: pd.DataFrame) -> Figure:
    figure = new_figure(1.3 * PAGE, 3.7)
    strain, sky, given = figure.subplots(1, 3)
    for (entry, own), colour in zip(ranks.groupby("array", sort=False), cycle(COLOURS)):
        title = _TITLES.get(str(entry).lower(), Path(str(entry)).stem)
        for count, curve in curves[curves["array"] == entry].groupby("pulsars"):
            line, which = ("-", "all") if count == len(own) else ("--", "best")
            label = f"{title}, {which} {count}".replace("$", r"\$").lstrip("_")
            strain.plot(curve["f_nhz"], curve["h0"], line, color=colour, label=label)
        ends = own["snr_sky_lower"], own["snr_sky_upper"]
        sky.fill_between(own["pulsars"], *ends, color=colour, alpha=0.15, linewidth=0)
        sky.plot(own["pulsars"], own["snr_sky_median"], color=colour)
        for column, line in zip(own.filter(like="snr_source"), cycle(("-", "--", ":"))):
            given.plot(own["pulsars"], own[column], line, color=colour)
    strain.set(yscale="log", ylabel="Strain $h_0$ for S/N 1", title="Over the sky")
    frequency_axis(strain)
    sky.set_title("The source anywhere: median, 5% and 95%")
    given.set_title("The sources where they are")
    for axes in (sky, given):
        axes.set(xlabel="Pulsars, the best first", ylabel="S/N", xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=3)
    return figure
