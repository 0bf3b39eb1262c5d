"""Each number that Kimpson et al. 2024 report, beside ours."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from kalman_pta.analysis.scores import by_parameter, covered
from kalman_pta.analysis.wasserstein import SHOWN

Rows = Iterator[tuple[str, float, float]]

# The paper's table 2: the median W1, and that as a percentage of the injection and of the prior.
_W1 = {
    "omega": (8.6e-10, 0.17, 8.6e-3),
    "alpha": (0.06, 5.5, 0.9),
    "delta": (0.04, 4.0, 1.3),
    "psi": (0.09, 9.9, 2.8),
    "phi0": (0.20, 6.2, 3.1),
    "h0": (1.3e-15, 25.0, 1.3e-4),
    "iota": (0.11, 10.5, 3.3),
}


def reproduction(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`tables` holds the workflow's tables by name, and the scores of two experiments."""
    rows = [
        *_array(tables["pulsars"]),
        *_realisations(tables["realisations"]),
        *_distances(tables["wasserstein"], tables["correlations"]),
        *_detection(tables["bayes_factor"], tables["scaling"], tables["pp"]),
        *_bias(tables["loud"], tables["likelihood"]),
    ]
    return pd.DataFrame(rows, columns=["quantity", "paper", "ours"])


def _array(pulsars: pd.DataFrame) -> Rows:
    sigma = pulsars["shannon_cordes_sigma"]
    yield "pulsars_within_2_kpc", 38, (pulsars["distance_kpc"] <= 2).sum()
    yield "sigma_median", 5.51e-24, sigma.median()
    yield "sigma_min", 1.67e-26, sigma.min()
    yield "sigma_max", 2.56e-19, sigma.max()
    yield "pulsars_above_sigma_prior", 1, (sigma > 1e-22).sum()


def _realisations(scores: pd.DataFrame) -> Rows:
    first, medians = scores[:SHOWN], by_parameter(scores[:SHOWN], "median")
    yield "single_parameters_covered", 5, covered(first).iloc[0].sum()
    yield "single_iota_shift", 0.13, first["iota_error"].iloc[0]
    yield "coverage_90", 0.85, covered(first).to_numpy().mean()
    yield "coefficient_of_variation", 0.10, (medians.std() / medians.mean()).mean()
    yield "iota_overestimated_share", 1.0, (first["iota_error"] > 0).mean()


def _distances(medians: pd.DataFrame, correlations: pd.DataFrame) -> Rows:
    medians, correlations = medians.set_index("parameter"), correlations.set_index("parameter")
    for index, column in enumerate(("w1_median", "percent_of_injected", "percent_of_prior")):
        for name, values in _W1.items():
            label = column if index == 0 else f"w1_{column}"
            yield f"{label}_{name}", values[index], medians[column][name]
    yield "w1_correlation_iota_h0", 0.75, correlations["iota"]["h0"]
    yield "w1_correlation_delta_alpha", 0.60, correlations["delta"]["alpha"]


def _detection(curve: pd.DataFrame, scaling: pd.DataFrame, pp: pd.DataFrame) -> Rows:
    yield "threshold_h0", 2.2e-15, curve["threshold_h0"].iloc[0]
    yield "ln_bayes_factor_h0_power", 2, scaling["h0_power"].iloc[0]
    yield "ln_bayes_factor_error_power", -2, scaling["error_power"].iloc[0]
    pp = pp[pp["drawn"] & (pp["level"] > 0) & (pp["level"] < 1)]
    inside = pp["fraction"].between(pp["lower_3_sigma"], pp["upper_3_sigma"])
    yield "pp_parameters_within_3_sigma", 1, inside.groupby(pp["parameter"]).all().sum()


def _bias(loud: pd.DataFrame, likelihood: pd.DataFrame) -> Rows:
    errors = by_parameter(loud, "error").median()
    yield "loud_iota_bias", 0.3, errors["iota"]
    yield (
        "loud_largest_other_angle_bias",
        0.1,
        errors[["alpha", "delta", "psi", "phi0"]].abs().max(),
    )
    yield "loud_parameters_missed", 6, (covered(loud).mean() < 0.5).sum()
    plane = likelihood[(likelihood["model"] == "earth") & (likelihood["x_parameter"] == "iota")]
    peak = plane.iloc[plane["ln_likelihood"].argmax()]
    yield "earth_peak_iota", 1.3, peak["x"]
    yield "earth_peak_log10_h0", -11.8, np.log10(peak["y"])
