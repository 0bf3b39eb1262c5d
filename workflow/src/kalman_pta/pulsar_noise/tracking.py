"""Follow one pulsar under a fitted source, and test whether what is left is white."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc

from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.smoother import smooth, trend_basis
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Tracked:
    table: pd.DataFrame
    innovation_rms: float
    whiteness_p: float
    variance_p: float


def with_noise(
    model: LinearModel, own: Noise, values: FloatArray, common: Noise, shared: FloatArray
) -> tuple[LinearModel, float, int]:
    """The model with its fitted noise fixed at `values`, and the background at `shared`.

    Also gives the filter's σ, and how many of the last Gaussian columns are the background.
    """
    red = model.gaussian[:, :0]
    if own.harmonics:
        red = values[0] * own.columns(model, model.times, values[1])
    background = shared[0] * common.columns(model, model.times, shared[1])
    gaussian = np.hstack([red, model.gaussian, background])
    fixed = replace(model, gaussian=gaussian, red_columns=model.red_columns + red.shape[1])
    return fixed, float(values[0]) * model.wanders, background.shape[1]


def track(
    model: LinearModel, wave: FloatArray, sigma: float, rng: np.random.Generator, common: int = 0
) -> Tracked:
    """The smoothed red noise, the background, the wave and the innovations.

    The first three have no trend. The background is the last `common` Gaussian columns.
    """
    data = model.without_flat(model.data - wave)
    marginal = marginalise(model, sigma, data)
    smoothed, trend = smooth(model, marginal, data), trend_basis(model)
    columns = model.gaussian[:, model.gaussian.shape[1] - common :]
    background = columns @ marginal.coefficients[len(marginal.coefficients) - common :]
    wave, background = (each - trend @ (trend.T @ each) for each in (wave, background))
    table = pd.DataFrame(
        {
            "pulsar": model.name,
            "mjd": model.mjd,
            "residual": wave + background + smoothed.wandering + smoothed.leftover,
            "error": model.errors,
            "wave": wave,
            "wandering": smoothed.wandering,
            "wandering_error": smoothed.error,
            "innovation": marginal.innovations,
        }
        | ({"background": background} if common else {})
    )
    # Fitting the columns takes some noise out of the innovations, and correlates them. Putting
    # fresh noise back in those directions makes the textbook tests exact.
    refill = marginal.columns @ (marginal.root.T @ rng.standard_normal(len(marginal.root)))
    white = marginal.innovations + refill
    count, power = len(white), float(white @ white)
    variance_p = 2 * min(chdtr(count, power), chdtrc(count, power))
    return Tracked(table, (power / count) ** 0.5, ljung_box(white), float(variance_p))


def ljung_box(series: FloatArray) -> float:
    """The p-value of Ljung and Box's test that a zero-mean series has no autocorrelation."""
    count = len(series)
    lags = np.arange(1, max(1, min(20, count // 10)) + 1)
    correlations = np.array([series[lag:] @ series[:-lag] for lag in lags]) / (series @ series)
    return float(chdtrc(len(lags), count * (count + 2) * (correlations**2 / (count - lags)).sum()))
