"""The Bayes factors and the limits of known galaxies."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.style import BLUE, GREY, ORANGE, PAGE, RED, new_figure

_MOST = 120  # rows. Of more, those with the largest Bayes factors are shown
_PANELS = {
    "ln_bayes_factor": (r"$\ln B$", "o"),
    "chirp_mass_upper_limit": (r"95% limit on $\mathcal{M}$ ($M_\odot$)", "<"),
    "h0_upper_limit": ("95% limit on $h_0$", "<"),
}


def draw(table: pd.DataFrame) -> Figure:
    rows = table.sort_values("ln_bayes_factor", ascending=False).head(_MOST).sort_index()
    figure, places = new_figure(PAGE, 1.2 + 0.2 * len(rows)), np.arange(len(rows))
    panels, searched = figure.subplots(1, 3, sharey=True), rows["problem"] == ""
    flagged, capped = rows["flags"] != "", rows["limited_by_prior"].eq(True)
    kinds = (
        (searched & ~flagged & ~capped, BLUE, None),
        (capped & ~flagged, ORANGE, "The limit is set by the prior"),
        (flagged, RED, "Flagged"),
    )
    for axes, (column, (label, mark)) in zip(panels, _PANELS.items(), strict=True):
        for chosen, colour, name in (kind for kind in kinds if kind[0].any()):
            named = name if axes is panels[1] else None
            axes.plot(rows[column][chosen], places[chosen], mark, color=colour, ms=5, label=named)
        axes.set_xlabel(label)
        if mark == "<" and searched.any():
            decades = np.log10(rows[column].dropna())
            ends = np.floor(decades.min() - 0.05), np.ceil(decades.max() + 0.05)
            axes.set(xscale="log", xlim=10 ** np.array(ends))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(axis="y", linewidth=0.3)
    if rows["ln_bayes_factor"].abs().max() > 30:
        panels[0].set_xscale("symlog", linthresh=1)
    panels[0].axvline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label="$B = 10$")
    names = rows["name"].str[:30] + np.where(searched, "", " (not searched)")
    panels[0].set_yticks(places, names, parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
