"""The share of injected sources that a search detects, and the strain at which it reaches 95%.

At each frequency the share is taken to rise from the false-alarm rate r as

    r + (1 - r) Φ[z + ln(h0 / h95) / s],

where z makes it 95% at h95. Both h95 and the width s are unknown, with log-uniform priors.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, softmax
from scipy.stats import binom

from kalman_pta.analysis.false_alarms import threshold
from kalman_pta.detection.result import SearchResult
from kalman_pta.likelihood.signals.seams import QUANTILES

SHARE = 0.95

# In ln h0. Inclination alone scatters a source's amplitude by 0.3, and the sky adds to that.
_WIDTHS = np.geomspace(0.25, 1.5, 30)
_BEYOND = 3.0  # in ln h0, that the prior on h95 reaches past the injections
_STEPS = 600


def sensitivity(injections: pd.DataFrame, nulls: pd.DataFrame, rate: float) -> pd.DataFrame:
    """A row for each frequency and strain. An injection that is flagged is not detected."""
    bar = threshold(nulls["ln_bayes_factor"].tolist(), rate)
    flagged = injections["flags"] != ""
    outcomes = injections.assign(
        detected=(injections["ln_bayes_factor"] > bar) & ~flagged, flagged=flagged
    )
    grid = outcomes.groupby(["f_nhz", "h0"], as_index=False).agg(
        injections=("detected", "size"), detected=("detected", "sum"), flagged=("flagged", "sum")
    )
    grid["share"] = grid["detected"] / grid["injections"]
    curves = [cells.assign(**_reach(cells, rate)) for _, cells in grid.groupby("f_nhz")]
    return pd.concat(curves).assign(false_alarm_rate=rate, ln_bayes_factor_threshold=bar)


def upper_limits(result: SearchResult) -> pd.DataFrame:
    """The search's own: at single frequencies if it has those, or else in bins."""
    columns = ["f_nhz", "h0_upper_limit"]
    tables = [each for each in (result.limits, result.spectrum) if each is not None]
    return tables[0][columns] if tables else pd.DataFrame(columns=columns)


def _reach(cells: pd.DataFrame, rate: float) -> dict[str, float]:
    """h95 with its 90% interval. They are NaN if it is below the grid, or over a step above."""
    strains = np.log(cells["h0"].to_numpy())
    reaches = np.linspace(strains.min() - _BEYOND, strains.max() + _BEYOND, _STEPS)
    z = ndtri((SHARE - rate) / (1 - rate))
    shares = rate + (1 - rate) * ndtr(z + (strains - reaches[:, None, None]) / _WIDTHS[:, None])
    counts = cells["detected"].to_numpy(), cells["injections"].to_numpy()
    posterior = softmax(binom.logpmf(*counts, shares).sum(axis=2)).sum(axis=1)
    found = np.interp(list(QUANTILES.values()), posterior.cumsum() - posterior / 2, reaches)
    spacing = np.ptp(strains) / max(len(strains) - 1, 1)
    known = strains.min() <= found[1] <= strains.max() + spacing
    lower, median, upper = np.exp(found) if known else np.full(3, np.nan)
    return {"h0_95": median, "h0_95_lower": lower, "h0_95_upper": upper}
