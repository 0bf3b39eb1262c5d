"""The posteriors of many noise realisations, overlaid."""

import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.plots.corners import corner_plot


def draw(samples: pd.DataFrame, source: pd.DataFrame) -> Figure:
    return corner_plot([group for _, group in samples.groupby("realisation")], source)
