"""How often data with no source give as large a Bayes factor."""

from collections.abc import Sequence

import pandas as pd
from scipy import stats

CONFIDENCE = 0.95  # of `p_upper`


def significance(observed: float, nulls: pd.DataFrame, flags: Sequence[str] = ()) -> pd.DataFrame:
    """One row. The data count as one more realisation, so the p-value is never zero.

    `p_upper` is Clopper and Pearson's bound on the chance that a realisation exceeds the data.
    """
    count, exceeding = len(nulls), int((nulls["ln_bayes_factor"] >= observed).sum())
    upper = stats.beta.ppf(CONFIDENCE, exceeding + 1, count - exceeding) if exceeding < count else 1
    row = {
        "ln_bayes_factor": observed,
        "realisations": count,
        "exceeding": exceeding,
        "p_value": (exceeding + 1) / (count + 1),
        "p_upper": float(upper),
        "flagged": int((nulls["flags"] != "").sum()),
        "flags": "; ".join(flags),
    }
    return pd.DataFrame([row])


def in_words(summary: pd.DataFrame) -> str:
    (row,) = summary.to_dict("records")
    lines = [
        f"p = {row['p_value']:.2g}, and at most {row['p_upper']:.2g} with {CONFIDENCE:.0%} "
        f"confidence: {row['exceeding']} of {row['realisations']} data sets with no source reach "
        f"ln B = {row['ln_bayes_factor']:.2f}."
    ]
    lines += [f"flag: {row['flagged']} of those data sets are flagged."] * bool(row["flagged"])
    return "\n".join(lines + [f"flag: {row['flags']}."] * bool(row["flags"]))
