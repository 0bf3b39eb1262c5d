"""The posterior of one noise realisation."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.corners import corner_plot


def draw(posterior: pd.DataFrame, source: pd.DataFrame | None = None) -> Figure:
    return corner_plot([posterior], source)
