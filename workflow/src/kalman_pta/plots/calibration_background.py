"""Arrays with a background and no source: their Bayes factors, and the ranks of the amplitude."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.plots.style import BLUE, GREY, PAGE, new_figure


def draw(arrays: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    figure, (found,), count = new_figure(PAGE, 3.3), summary.itertuples(), len(arrays)
    factors, ranks = figure.subplots(1, 2)
    factors.hist(arrays["ln_bayes_factor"], 20, color=BLUE)
    factors.axvline(DECISIVE, color=GREY, linestyle="--", linewidth=0.8, label="$B = 10$")
    factors.set(xlabel=r"$\ln B$ of a source against none", ylabel="Arrays")
    factors.set_title(f"False alarms: {found.false_alarms} of {count}")
    factors.legend(loc="upper center")

    levels = np.linspace(0, 1, 201)
    for sigmas in (1, 2, 3):
        low, high = stats.binom.interval(1 - 2 * stats.norm.sf(sigmas), count, levels)
        ranks.fill_between(
            levels, low / count, high / count, color="black", alpha=0.08, linewidth=0
        )
    ranks.ecdf(arrays["background_rank"], color=BLUE)
    ranks.set(xlim=(0, 1), ylim=(0, 1), xlabel="Credible level of the background's amplitude")
    ranks.set_ylabel("Fraction of arrays below that level")
    ranks.set_title(f"90% intervals that hold the truth: {found.held} of {count}")
    return figure
