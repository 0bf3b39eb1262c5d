"""The Bayes factor against strain and measurement noise (paper, section 5.5)."""

import numpy as np
import pandas as pd

from kalman_pta.likelihood.priors import DECISIVE

_QUADRATIC = 100  # ln B above which the Occam factor is a small part of it


def threshold(curve: pd.DataFrame) -> float:
    """The h0 above which B stays over 10, interpolated in h0²; NaN if that is off the grid."""
    h0, ln_b = curve.sort_values("h0")[["h0", "ln_bayes_factor"]].to_numpy().T
    below = np.flatnonzero(ln_b < DECISIVE)
    if len(below) == 0 or below[-1] == len(h0) - 1:
        return np.nan
    crossing = slice(below[-1], below[-1] + 2)
    return float(np.sqrt(np.interp(DECISIVE, ln_b[crossing], h0[crossing] ** 2)))


def bayes_curve(scores: pd.DataFrame) -> pd.DataFrame:
    curve = scores[["h0", "ln_bayes_factor", "ln_bayes_factor_error"]]
    return curve.assign(flagged=scores["flags"] != "", threshold_h0=threshold(curve))


def scaling(scores: pd.DataFrame) -> pd.DataFrame:
    """ln B with the power law in h0 and σ_m that fits its loud points."""
    table = scores[["h0", "error_hz", "ln_bayes_factor"]]
    design = np.column_stack([np.ones(len(table)), np.log(table[["h0", "error_hz"]])])
    loud = (table["ln_bayes_factor"] > _QUADRATIC).to_numpy()
    powers, _, rank, _ = np.linalg.lstsq(design[loud], np.log(table["ln_bayes_factor"][loud]))
    powers = powers if rank == 3 else np.full(3, np.nan)
    return table.assign(fit=np.exp(design @ powers), h0_power=powers[1], error_power=powers[2])
