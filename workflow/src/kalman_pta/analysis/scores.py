"""How each posterior stands against its injected source."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kalman_pta.io.stored.fits import Fits
from kalman_pta.likelihood.signals import seams
from kalman_pta.likelihood.signals.seams import QUANTILES


def scores(fits: Fits) -> pd.DataFrame:
    """Each summary row with, for every parameter, its interval, error and the truth's rank.

    The rank is the share of the posterior below the truth. Angles are cut where the posterior
    alone says, never by the truth, so ranks are uniform if the analysis is calibrated.
    """
    rows, signal = [], fits.signal
    for samples, truth in zip(fits.posteriors, fits.truths, strict=True):
        centre = seams.centre_of(samples)
        samples, truth = seams.around(samples, centre), seams.around(truth, centre)
        columns = dict(
            zip(QUANTILES, np.quantile(samples, list(QUANTILES.values()), axis=0), strict=True)
        )
        columns |= {"error": columns["median"] - truth, "rank": (samples < truth).mean(axis=0)}
        rows.append(
            {
                f"{name}_{label}": values[index]
                for index, name in enumerate(signal.parameters)
                for label, values in columns.items()
            }
        )
    return pd.concat([fits.summary, pd.DataFrame(rows)], axis=1)


def parameters_of(table: pd.DataFrame) -> list[str]:
    """Those that a table of scores has."""
    return [name.removesuffix("_rank") for name in table if name.endswith("_rank")]


def by_parameter(table: pd.DataFrame, label: str) -> pd.DataFrame:
    """One kind of score, with a column for each parameter."""
    names = parameters_of(table)
    return table[[f"{name}_{label}" for name in names]].set_axis(names, axis=1)


def covered(table: pd.DataFrame) -> pd.DataFrame:
    """Whether each central 90% interval holds the truth."""
    ranks = by_parameter(table, "rank")
    return (ranks >= QUANTILES["lower"]) & (ranks <= QUANTILES["upper"])


def coverage(table: pd.DataFrame) -> pd.DataFrame:
    """For each parameter and for all pooled, how many 90% intervals hold the truth."""
    held = covered(table)
    result = pd.DataFrame({"held": held.sum(), "of": len(held)})
    result.loc["all"] = result.sum()
    result["share"] = result["held"] / result["of"]
    result["median_error"] = by_parameter(table, "error").median()
    return result.rename_axis("parameter").reset_index()


def samples_table(fits: Fits, rows: int | None = None) -> pd.DataFrame:
    """The first `rows` samples of each posterior, under the index of their analysis."""
    kept = fits.posteriors[:, :rows]
    table = pd.DataFrame(kept.reshape(-1, kept.shape[2]), columns=fits.signal.parameters)
    return table.assign(realisation=np.repeat(fits.summary["index"].to_numpy(), kept.shape[1]))


def flagged(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The analyses that cannot be vouched for, under the names of their tables."""
    everything = pd.concat(tables, names=["experiment"]).reset_index("experiment")
    columns = ["experiment", "index", "seed", "ln_bayes_factor", "flags"]
    return everything[everything["flags"] != ""].reindex(columns=columns)
