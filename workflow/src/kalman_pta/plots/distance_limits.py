"""How far a binary of 1e9 solar masses is ruled out: over the sky, and against frequency."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.search_maps import frequency_axis
from kalman_pta.plots.sky import healpix_map, map_beside_curve
from kalman_pta.plots.style import BLUE, GREY, RED, SKY


def draw(limits: pd.DataFrame, volume: pd.DataFrame, pulsars: pd.DataFrame) -> Figure:
    figure, left, axes = map_beside_curve()
    best = volume.loc[volume["effective_radius_mpc"].idxmax()]
    pixels = limits[limits["bin"] == best["bin"]]
    distances = pixels["distance_lower_limit_mpc"].mask(pixels["limited_by_prior"])
    label = r"95% lower limit on $D_L$, for $\mathcal{M} = 10^9\,M_\odot$ (Mpc)"
    title = f"From {best['f_low_nhz']:.3g} to {best['f_high_nhz']:.3g} nHz"
    healpix_map(left, distances, pulsars, label, location="bottom").set_title(title)

    ends = volume["f_nhz"], volume["worst_distance_mpc"], volume["best_distance_mpc"]
    axes.vlines(*ends, color=SKY, linewidth=3, alpha=0.6, label="Worst to best direction")
    radius = "f_nhz", "effective_radius_mpc"
    axes.plot(*radius, "o-", data=volume, color=BLUE, label="Radius of the volume ruled out")
    for marked, style in (
        (volume["blind_spot"], {"marker": "o", "color": GREY, "label": "In a blind spot"}),
        (volume["flagged_pixels"] > 0, {"marker": "x", "color": RED, "label": "Flagged pixels"}),
    ):
        if marked.any():
            axes.plot(*radius, data=volume[marked], linestyle="", markersize=6, **style)
    axes.set(ylabel="Distance (Mpc)", ylim=(0, None))
    frequency_axis(axes)
    axes.legend()
    return figure
