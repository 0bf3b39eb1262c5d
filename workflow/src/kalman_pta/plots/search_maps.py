"""A search's result across the sky and across frequency."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.sky import leftwards, sky_axes
from kalman_pta.plots.style import BLUE, GREY, ORANGE, RED, new_figure


def draw_sky(posterior: pd.DataFrame, pulsars: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 3.5))
    figure.subplots_adjust(left=0.11, right=0.98, bottom=0.08, top=0.92)
    axes = sky_axes(figure, ["20h", "16h", "12h", "8h", "4h"])
    x = leftwards(np.degrees(posterior["alpha"]), 180)
    axes.plot(
        x, posterior["delta"], ".", color=BLUE, alpha=0.35, mew=0, ms=4, label="Posterior samples"
    )
    x = leftwards(pulsars["ra_deg"], 180)
    axes.plot(x, np.radians(pulsars["dec_deg"]), "*", color=ORANGE, ms=6, mew=0, label="Pulsars")
    axes.set(xlabel="Right ascension", ylabel="Declination")
    figure.legend(loc="upper center", ncols=2, markerscale=1.5)
    return figure


def draw_spectrum(bins: pd.DataFrame, common_process: bool) -> Figure:
    figure = new_figure(4.6, 4.6)
    evidence, limits = figure.subplots(2, sharex=True)
    if bins["ln_bayes_factor"].abs().max() > 30:
        evidence.set_yscale("symlog", linthresh=1)
    for axes, column in ((evidence, "ln_bayes_factor"), (limits, "h0_upper_limit")):
        axes.hlines(bins[column], bins["f_low_nhz"], bins["f_high_nhz"], color=BLUE)
        axes.plot(bins["f_nhz"], bins[column], "o" if axes is evidence else "v", color=BLUE)
        if len(flagged := bins[bins["flagged"]]):
            axes.plot(flagged["f_nhz"], flagged[column], "x", color=RED, ms=8, label="Flagged")
    evidence.axhline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label="$B = 10$")
    if common_process:
        evidence.set_title("With the common process, and no correlations")
    evidence.set_ylabel(r"$\ln B$ within each bin")
    if len(capped := bins[bins["limited_by_prior"]]):
        limits.plot(
            capped["f_nhz"], capped["h0_upper_limit"], "v", color=ORANGE, label="Set by the prior"
        )
    limits.set(xscale="log", yscale="log", xlabel=r"Frequency $f = \Omega / 2\pi$ (nHz)")
    limits.set_ylabel("95% upper limit on $h_0$")
    limits.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    limits.xaxis.set_major_formatter("{x:g}")
    limits.xaxis.set_minor_formatter(NullFormatter())
    entries = {line.get_label(): line for axes in (evidence, limits) for line in axes.get_lines()}
    named = [line for name, line in entries.items() if not str(name).startswith("_")]
    figure.legend(handles=named, loc="outside upper center", ncols=3)
    return figure
