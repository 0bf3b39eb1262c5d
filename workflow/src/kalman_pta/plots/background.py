"""The figures of a fit of the background."""

from typing import Any

import corner
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kalman_pta.background.densities import densities_of
from kalman_pta.background.result import BackgroundFit
from kalman_pta.physics.noise.spectra import BINARY_INDEX
from kalman_pta.plots.style import BLACK, BLUE, GREY, ORANGE, PAGE, new_figure
from kalman_pta.plots.vetting import dropout_figure

_LEVELS = (0.68, 0.95)
_BINS = 40
_SHOWN, _MARGIN = [0.002, 0.998], 0.1  # quantiles, and the share of their range that is added
_VIOLIN = 0.45  # the greatest half width, in harmonics


def draw_posterior(fit: BackgroundFit) -> Figure:
    """Amplitude against index, or the histogram of whichever is free."""
    figure = new_figure(4.6, 3.6)
    axes, index = figure.subplots(), fit.posterior["background_index"].to_numpy()
    amplitude = np.log10(fit.posterior["background"].to_numpy())
    labels = r"Index $\gamma$", r"$\log_{10} A$, at one cycle a year"
    if np.ptp(index) and np.ptp(amplitude):
        limits = np.quantile([index, amplitude], _SHOWN, axis=1).T
        limits += _MARGIN * np.diff(limits) * [-1, 1]
        style = {"plot_datapoints": False, "plot_density": False, "fill_contours": True}
        options = {"range": limits, "bins": _BINS, "smooth": 1.3, "levels": _LEVELS, "quiet": True}
        corner.hist2d(index, amplitude, ax=axes, color=BLUE, **style, **options)
        axes.axvline(BINARY_INDEX, color=ORANGE, label=r"Circular binaries, $\gamma = 13/3$")
        axes.set(xlabel=labels[0], ylabel=labels[1])
        figure.legend(loc="outside upper center")
    else:
        values, label = (index, labels[0]) if np.ptp(index) else (amplitude, labels[1])
        axes.hist(values, _BINS, density=True, color=BLUE)
        axes.set(xlabel=label, ylabel="Posterior density")
    return figure


def draw_spectrum(fit: BackgroundFit) -> Figure:
    figure = new_figure(PAGE, 3.4)
    draw_violins(axes := figure.subplots(), fit)
    axes.errorbar(**medians(fit.spectrum), color=BLACK, label="Medians and 90% intervals")
    figure.legend(loc="outside upper center")
    return figure


def draw_violins(axes: Axes, fit: BackgroundFit) -> None:
    found, frequencies = densities_of(fit), fit.spectrum["f_nhz"].to_numpy()
    for f_nhz, density in zip(frequencies, found.values, strict=True):
        half = _VIOLIN * frequencies[0] * density / density.max()
        seen = density > 1e-3 * density.max()
        axes.fill_betweenx(
            found.grid, f_nhz - half, f_nhz + half, seen, color=BLUE, alpha=0.5, lw=0
        )
    axes.grid(axis="y", color=GREY, alpha=0.2)
    axes.set(xlabel="Frequency (nHz)", ylabel=r"$\log_{10}(\rho\,/\,\mathrm{s})$")


def medians(spectrum: pd.DataFrame) -> dict[str, Any]:
    """The arguments of `errorbar` that show them with their intervals."""
    f_nhz, lower, median, upper = spectrum.to_numpy().T
    return {
        "x": f_nhz,
        "y": median,
        "yerr": [median - lower, upper - median],
        "fmt": "o",
        "lw": 0.7,
    }


def draw_dropout(fit: BackgroundFit) -> Figure:
    return dropout_figure(fit.pulsars.assign(ln_dropout_factor_error=0.0, flags=""))
