"""The posteriors of a loud source are drawn as the ordinary realisations are."""

from kalman_pta.plots.realisations import draw

__all__ = ["draw"]
