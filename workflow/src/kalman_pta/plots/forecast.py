"""A forecast against frequency, over the sky, and pulsar by pulsar."""

import numpy as np
from matplotlib.figure import Figure

from kalman_pta.planning.result import Forecast
from kalman_pta.plots.search_maps import frequency_axis
from kalman_pta.plots.sky import healpix_map
from kalman_pta.plots.style import BLACK, BLUE, GREY, ORANGE, PAGE, new_figure, scientific


def draw_sensitivity(forecast: Forecast) -> Figure:
    figure, curve, settings = new_figure(5.2, 5.2), forecast.sensitivity, forecast.settings
    strain, reach = figure.subplots(2, sharex=True, height_ratios=(1.6, 1))
    mark = "o" * (len(curve) == 1)
    for prefix, colour, count in (
        ("chosen_", ORANGE, len(forecast.chosen)),
        ("", BLUE, len(forecast.pulsars)),
    ):
        for column, line, meaning in (
            ("h0", "-", f"S/N {settings['snr']:g}"),
            ("h0_upper_limit", ":", "typical 95% limit"),
        ):
            label = f"{'Best' if prefix else 'All'} {count}: {meaning}"
            strain.plot(curve["f_nhz"], curve[prefix + column], line + mark, c=colour, label=label)
    strain.set(yscale="log", ylabel="Strain $h_0$")
    reach.plot(curve["f_nhz"], curve["distance_mpc"], "-" + mark, color=BLUE)
    reach.set_ylabel(rf"Reach for ${scientific(settings['chirp_mass'])}\,M_\odot$ (Mpc)")
    frequency_axis(reach)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def draw_sky(forecast: Forecast) -> Figure:
    figure, pixels = new_figure(6.2, 3.3), forecast.sky
    label = f"$h_0$ for S/N {forecast.settings['snr']:g}"
    axes = healpix_map(figure, pixels["h0"], forecast.pulsars, label, cmap="viridis_r")
    axes.set_title(f"At {pixels['f_nhz'].iloc[0]:.3g} nHz")
    return figure


def draw_ranking(forecast: Forecast) -> Figure:
    table = forecast.pulsars[:100]
    figure, places = new_figure(max(PAGE / 1.5, 0.13 * len(table)), 3.4), np.arange(len(table))
    axes = figure.subplots()
    axes.bar(places, table["adds"], color=np.where(table["chosen"], ORANGE, GREY), label="It adds")
    axes.plot(places, table["kept"], ".-", color=BLACK, label="Kept, with those before it")
    axes.axhline(forecast.settings["share"], color=GREY, linestyle="--", linewidth=0.8)
    axes.set_xticks(places, table["pulsar"], rotation=90, size=7, parse_math=False)
    axes.set(ylabel="Share of the S/N", ylim=(0, 1.02), xlim=(-1, len(table)))
    axes.legend(loc="center right")
    return figure


FIGURES = {"sensitivity": draw_sensitivity, "sky": draw_sky, "ranking": draw_ranking}
