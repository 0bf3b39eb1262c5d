"""Whether intervals and Bayes factors mean what they say, over many injections."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from kalman_pta.analysis.scores import by_parameter, covered, parameters_of
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.source import PARAMETERS
from kalman_pta.standard import RIVAL_TITLES

_LEVELS = np.linspace(0, 1, 201)
_STRAIN_BINS = 6
_MASS_BINS = 4
_BY_MASS = (
    *("model", "chirp_mass", "chirp_mass_low", "chirp_mass_high", "injections"),
    *("coverage_90", "h0_coverage_90", "sky_error_deg", "h0_ratio", "ln_bayes_factor_lost"),
)


def pp_curves(scores: pd.DataFrame) -> pd.DataFrame:
    """The share of injections whose truth lies below each level of its posterior.

    A parameter that was not `drawn` afresh for each injection need not follow the diagonal,
    and is left out of `combined_p`, Fisher's combination of the Kolmogorov-Smirnov p-values.
    """
    ranks, held, count = by_parameter(scores, "rank"), covered(scores), len(scores)
    p_values = ranks.apply(lambda column: stats.kstest(column, "uniform").pvalue)
    drawn = scores[parameters_of(scores)].nunique() >= min(2, count)
    bands: dict[str, FloatArray] = {}
    for sigmas in (1, 2, 3):
        low, high = stats.binom.interval(1 - 2 * stats.norm.sf(sigmas), count, _LEVELS)
        bands |= {f"lower_{sigmas}_sigma": low / count, f"upper_{sigmas}_sigma": high / count}
    curves = pd.concat(
        pd.DataFrame(
            {
                "parameter": name,
                "level": _LEVELS,
                "fraction": (ranks[name].to_numpy()[:, None] <= _LEVELS).mean(axis=0),
                **bands,
                "drawn": drawn[name],
                "p_value": p_values[name],
                "coverage_90": held[name].mean(),
            }
        )
        for name in ranks
    )
    combined = stats.combine_pvalues(p_values[drawn].clip(lower=1e-300)).pvalue
    return curves.assign(combined_p=combined, injections=count)


def _by_strain(scores: pd.DataFrame) -> list[tuple[float, pd.DataFrame]]:
    bins = pd.cut(np.log(scores["h0"]), _STRAIN_BINS, precision=9)
    return [(float(np.exp(key.mid)), group) for key, group in scores.groupby(bins, observed=True)]


def bias(scores: pd.DataFrame) -> pd.DataFrame:
    """In bins of h0, the error of the posterior median beside the error that it claims.

    The claimed error is the median size that a Gaussian with the same 90% interval would have.
    Errors in Ω and h0 are fractional.
    """
    tables = []
    for h0, group in _by_strain(scores):
        unit = group[parameters_of(group)].assign(alpha=1, delta=1, psi=1, phi0=1, iota=1)
        errors = by_parameter(group, "error") / unit
        widths = (by_parameter(group, "upper") - by_parameter(group, "lower")) / unit
        columns = {
            "h0": h0,
            "injections": len(group),
            "median_error": errors.median(),
            "median_absolute_error": errors.abs().median(),
            "claimed_error": widths.median() * stats.norm.ppf(0.75) / (2 * stats.norm.ppf(0.95)),
            "coverage_90": covered(group).mean(),
        }
        tables.append(pd.DataFrame(columns).rename_axis("parameter").reset_index())
    return pd.concat(tables)


def detected(scores: pd.DataFrame) -> pd.DataFrame:
    """The share with B ≥ 10 in bins of h0, with its 68% interval. Noise alone has h0 = 0."""
    rows = []
    nulls = scores[scores["h0"] == 0]
    for h0, group in [(0.0, nulls), *_by_strain(scores[scores["h0"] > 0])]:
        count = int((group["ln_bayes_factor"] >= DECISIVE).sum())
        low, high = stats.binomtest(count, len(group)).proportion_ci(0.68)
        rows.append((h0, count, len(group), count / len(group), low, high))
    return pd.DataFrame(rows, columns=["h0", "detected", "of", "share", "lower", "upper"])


def side_by_side(
    statistic: Callable[[pd.DataFrame], pd.DataFrame],
    scores: Mapping[str, pd.DataFrame],
    label: str,
) -> pd.DataFrame:
    """One table of a statistic for each set of scores, whose keys go in the column `label`."""
    tables = {key: statistic(table) for key, table in scores.items()}
    return pd.concat(tables, names=[label]).reset_index(label)


def background_summary(arrays: pd.DataFrame) -> pd.DataFrame:
    """One row on arrays with a background and no source."""
    ranks = arrays["background_rank"]
    held = int(ranks.between(QUANTILES["lower"], QUANTILES["upper"]).sum())
    row = {
        "arrays": len(arrays),
        "false_alarms": (arrays["ln_bayes_factor"] >= DECISIVE).sum(),
        "largest_ln_bayes_factor": arrays["ln_bayes_factor"].max(),
        "held": held,
        "coverage_p": stats.binomtest(held, len(arrays), 0.9).pvalue,
        "rank_p": stats.kstest(ranks, "uniform").pvalue,
        "flagged": (arrays["flags"] != "").sum(),
    }
    return pd.DataFrame([row])


def source_tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From the rows of arrays with several sources, and of the sources that were found in them."""
    arrays, sources = (
        rows[chosen].dropna(axis=1, how="all")
        for chosen in (rows["source"] == 0, rows["source"] > 0)
    )
    arrays = arrays.astype(dict.fromkeys(("seed", "injected", "found", "false"), int))
    arrays["flags"] = rows["flags"].fillna("")
    found = pd.crosstab(arrays["injected"], arrays["found"])
    found = found.reindex(columns=range(found.index.max() + 2), fill_value=0)
    marks = pd.DataFrame(
        {"arrays": 1, "false": arrays["false"] > 0, "flagged": arrays["flags"] != ""}
    )
    counts = marks.groupby(arrays["injected"]).sum().join(found.add_prefix("found_"))
    ranked = {"background": arrays} | ({"sources": sources} if len(sources) else {})
    curves = side_by_side(pp_curves, ranked, "of")
    tables = {"arrays": arrays, "sources": sources, "counts": counts.reset_index()}
    return tables | {"curves": curves, "coverage": coverage_by_count(arrays, sources)}


def coverage_by_count(arrays: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    """Pooled over the parameters. Only where the count is right is the fitted model the true one.

    The errors take the arrays to be independent, and not the intervals of one array.
    """
    right = arrays["index"][arrays["found"] == arrays["injected"]]
    held = covered(sources).mean(axis=1).groupby(sources.get("index", [])).agg(["sum", "size"])
    groups = {"any": held, "right": held[held.index.isin(right)]}
    groups["wrong"] = held.drop(groups["right"].index)
    rows = []
    for name, group in groups.items():
        total = group["size"].sum() or np.nan
        share = group["sum"].sum() / total
        error = np.linalg.norm(group["sum"] - share * group["size"]) / total
        rows.append((name, len(group), group["size"].sum(), share, error))
    return pd.DataFrame(rows, columns=["count", "arrays", "sources", "coverage_90", "error"])


def noise_summary(nulls: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    """One row on arrays whose noise was fitted before their search."""
    fitted, true = (sources[f"ln_bayes_factor{end}"] >= DECISIVE for end in ("", "_true_noise"))
    limits = sources.get("h0_upper_limit", pd.Series(np.nan, sources.index))
    row = {
        "nulls": len(nulls),
        "false_alarms": (nulls["ln_bayes_factor"] >= DECISIVE).sum(),
        "largest_ln_bayes_factor": nulls["ln_bayes_factor"].max(),
        "sources": len(sources),
        "detected": fitted.sum(),
        "detected_with_true_noise": true.sum(),
        "lost": (true & ~fitted).sum(),
        "coverage_90": covered(sources).to_numpy().mean(),
        "limits": limits.count(),
        "limits_held": (limits >= sources["h0"]).sum(),
        "flagged": sum((each["flags"] != "").sum() for each in (nulls, sources)),
    }
    return pd.DataFrame([row])


def by_mass(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each model's errors in bins of chirp mass, for the binaries that the binary model detects."""
    binary, rows = scores["binary"], []
    edges = np.geomspace(binary["chirp_mass"].min(), binary["chirp_mass"].max(), _MASS_BINS + 1)
    bins = np.searchsorted(edges[1:-1], binary["chirp_mass"])
    detected = binary["ln_bayes_factor"] >= DECISIVE
    for model, table in scores.items():
        for n, group in table[detected].groupby(bins[detected]):
            held, lost = covered(group), binary["ln_bayes_factor"] - group["ln_bayes_factor"]
            rows.append(
                (
                    *(model, np.sqrt(edges[n] * edges[n + 1]), edges[n], edges[n + 1], len(group)),
                    held[list(PARAMETERS)].to_numpy().mean(),
                    held["h0"].mean(),
                    group["sky_error_deg"].median(),
                    (group["h0_median"] / group["h0"]).median(),
                    lost.median(),
                )
            )
    return pd.DataFrame(rows, columns=_BY_MASS)


def explanations(scores: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A row for each kind of injection, with how many searches gave each explanation."""
    rows, keys = pd.concat(scores, ignore_index=True), ["none", "source", *RIVAL_TITLES]
    counts = pd.crosstab(rows["injected"], rows["explanation"]).reindex(columns=keys, fill_value=0)
    flagged = rows["flags"].ne("").groupby(rows["injected"]).sum()
    return counts.assign(flagged=flagged).loc[rows["injected"].unique()].reset_index()
