"""The Fe statistic: over the sky at its peak, and against frequency."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.search_maps import frequency_axis
from kalman_pta.plots.sky import healpix_map, leftwards, map_beside_curve
from kalman_pta.plots.style import BLUE, RED


def draw(spectrum: pd.DataFrame, pixels: pd.DataFrame, pulsars: pd.DataFrame) -> Figure:
    figure, left, axes = map_beside_curve()
    peak = pixels.loc[pixels["fe"].idxmax()]
    sky = healpix_map(left, pixels["fe"], pulsars, r"$\mathcal{F}_e$", location="bottom")
    sky.plot(leftwards(peak["ra_deg"], 180), np.radians(peak["dec_deg"]), "+", color=RED, ms=8)
    sky.set_title(f"At {peak['f_nhz']:.3g} nHz")
    axes.plot(spectrum["f_nhz"], spectrum["fe"], color=BLUE)
    axes.plot(peak["f_nhz"], peak["fe"], "+", color=RED, ms=8)
    axes.set(ylabel=r"Highest $\mathcal{F}_e$ on the sky", ylim=(0, None))
    frequency_axis(axes)
    return figure
