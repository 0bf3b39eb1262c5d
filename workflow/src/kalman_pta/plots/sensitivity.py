"""What a search would have detected, beside the upper limits that it set."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.search_maps import frequency_axis
from kalman_pta.plots.style import BLACK, GREY, RED, new_figure


def draw(shares: pd.DataFrame, limits: pd.DataFrame) -> Figure:
    figure, curve = new_figure(5.6, 4.2), shares.drop_duplicates("f_nhz")
    axes, first = figure.subplots(), shares.iloc[0]
    cells = axes.scatter(
        shares["f_nhz"],
        shares["h0"],
        s=70,
        c=shares["share"],
        marker="s",
        vmin=0,
        vmax=1,
        cmap="Blues",
        edgecolors=GREY,
        linewidths=0.4,
    )
    figure.colorbar(cells, label=f"Share detected, of {shares['injections'].min()} in each cell")
    reach, known = curve["h0_95"], curve["h0_95"].notna()
    errors = reach - curve["h0_95_lower"], curve["h0_95_upper"] - reach
    axes.errorbar(curve["f_nhz"], reach, errors, fmt="o-", color=RED, label="95% detected")
    if not known.all():
        tops = shares.groupby("f_nhz")["h0"].max()[~known.to_numpy()]
        axes.plot(tops.index, 1.5 * tops, "x", color=RED, label="95% is off the grid")
    if len(limits):
        axes.plot(
            *limits[["f_nhz", "h0_upper_limit"]].T.values,
            ".-",
            color=BLACK,
            label="95% upper limit",
        )
    frequency_axis(axes)
    axes.set(yscale="log", ylabel="Strain $h_0$")
    axes.set_title(
        f"False-alarm rate {100 * first['false_alarm_rate']:g}%: "
        rf"a detection is $\ln B > {first['ln_bayes_factor_threshold']:.2f}$"
    )
    figure.legend(loc="outside upper center", ncols=3)
    return figure
