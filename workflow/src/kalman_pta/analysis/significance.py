"""How often data with no source give as large a Bayes factor."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from kalman_pta.numerics.ranks import p_value

CONFIDENCE = 0.95  # of `p_upper`


def significance(observed: float, nulls: pd.DataFrame, flags: Sequence[str] = ()) -> pd.DataFrame:
    """One row.

    `p_upper` is Clopper and Pearson's bound on the chance that a realisation exceeds the data.
    """
    count, exceeding = len(nulls), int((nulls["ln_bayes_factor"] >= observed).sum())
    upper = stats.beta.ppf(CONFIDENCE, exceeding + 1, count - exceeding) if exceeding < count else 1
    row = {
        "ln_bayes_factor": observed,
        "realisations": count,
        "exceeding": exceeding,
        "p_value": p_value(observed, nulls["ln_bayes_factor"].to_numpy()),
        "p_upper": float(upper),
        "flagged": int((nulls["flags"] != "").sum()),
        "flags": "; ".join(flags),
    }
    return pd.DataFrame([row])


def with_trials(galaxies: pd.DataFrame, positions: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Each galaxy's p-value by itself, and as the best of its table.

    `positions` hold each one's ln B at its own position, and then at random ones. The nth random
    positions of them all make one table of galaxies that are not there.
    """
    found = {number: rows["ln_bayes_factor"].to_numpy() for number, rows in positions.items()}
    bests = np.max(list(found.values()), axis=0)[1:] if found else np.empty(0)
    alone = {number: p_value(own[0], own[1:]) for number, own in found.items()}
    in_table = {number: p_value(own[0], bests) for number, own in found.items()}
    numbers = galaxies["number"]
    return galaxies.assign(p_value=numbers.map(alone), p_value_in_table=numbers.map(in_table))


def in_words(summary: pd.DataFrame) -> str:
    (row,) = summary.to_dict("records")
    lines = [
        f"p = {row['p_value']:.2g}, and at most {row['p_upper']:.2g} with {CONFIDENCE:.0%} "
        f"confidence: {row['exceeding']} of {row['realisations']} data sets with no source reach "
        f"ln B = {row['ln_bayes_factor']:.2f}."
    ]
    lines += [f"flag: {row['flagged']} of those data sets are flagged."] * bool(row["flagged"])
    return "\n".join(lines + [f"flag: {row['flags']}."] * bool(row["flags"]))
