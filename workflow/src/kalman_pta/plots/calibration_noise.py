"""Fitted noise: the PP plots of its parameters and of sources, and what it does to ln B."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.pp import draw_panel
from kalman_pta.plots.style import BLUE, GREY, ORANGE, PAGE, new_figure


def draw(
    curves: pd.DataFrame, summary: pd.DataFrame, nulls: pd.DataFrame, sources: pd.DataFrame
) -> Figure:
    figure, (found,) = new_figure(1.5 * PAGE, 5.2), summary.itertuples()
    *panels, factors = figure.subplots(1, 3)
    for axes, (kind, group) in zip(panels, curves.groupby("kind"), strict=True):
        draw_panel(axes, group, "Noise from the priors\n" if kind == "pulsars" else "Sources\n")
    true, fitted = sources["ln_bayes_factor_true_noise"], sources["ln_bayes_factor"]
    factors.plot(true, fitted, "o", color=BLUE, label="with a source")
    factors.plot([-1] * len(nulls), nulls["ln_bayes_factor"], "_", color=ORANGE, label="with none")
    factors.plot(*[[-1, max(true.max(), 10)]] * 2, color=GREY, linewidth=0.8)
    for line in (factors.axhline, factors.axvline):
        line(DECISIVE, color=GREY, linestyle="--", linewidth=0.8)
    factors.set(xscale="symlog", yscale="symlog", box_aspect=1)
    factors.set(xlabel=r"$\ln B$ with the true noise", ylabel=r"$\ln B$ with fitted noise")
    factors.set_title(
        f"False alarms: {found.false_alarms} of {found.nulls}\n"
        f"Detections: {found.detected} of {found.sources}, "
        f"and {found.detected_with_true_noise} with the true noise"
    )
    factors.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    return figure
