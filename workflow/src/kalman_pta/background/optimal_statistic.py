"""The optimal statistic: the power that pairs of pulsars share, by weighted least squares.

Under a common process a pair has X = z·z′ and N = tr(R R′), as in `likelihood.correlations`. X has
the variance N, and with the correlations Γ it has the mean Γ N. So

    S/N = Σ Γ X / √(Σ Γ² N),

and several Γ are fitted together as a linear model (Sardesai et al. 2023). All of it is averaged
over draws of the noise, from its posterior under the common process (Vigeland et al. 2018).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.ranks import p_value
from kalman_pta.physics.noise.correlations import SYSTEMATICS, hellings_downs

_FITTED = {"hd": hellings_downs, **SYSTEMATICS}
_SCRAMBLES, _BLOCK = 100_000, 1000
_DEGENERATE = 1e-6  # the singular value at which the pairs cannot tell the three apart


@dataclass(frozen=True, eq=False)
class OptimalStatistic:
    draws: pd.DataFrame  # a row for each draw of the noise
    summary: dict[str, Any]

    @classmethod
    def of(
        cls,
        backgrounds: FloatArray,
        sums: FloatArray,
        directions: FloatArray,
        rng: np.random.Generator,
    ) -> "OptimalStatistic":
        """`sums` are X and N, with a row for each draw of the amplitude and the index."""
        shapes = np.array([each(_cosines(directions)) for each in _FITTED.values()])
        powers = backgrounds[:, 0] ** 2
        draws = pd.DataFrame(backgrounds, columns=["background", "background_index"])
        draws["snr"], draws["amplitude_squared"] = np.ravel(_fit(sums, shapes[:1])).reshape(2, -1)
        draws["amplitude_squared"] *= powers
        summary = _means(draws, "")
        scrambled = _scrambled(sums, len(directions), rng)
        summary |= {"p_value": p_value(summary["snr"], scrambled), "scrambles": len(scrambled)}
        if np.linalg.matrix_rank(shapes, _DEGENERATE) < len(shapes):
            return cls(draws, summary | {"together": None})
        for name, snr, estimate in zip(_FITTED, *_fit(sums, shapes), strict=True):
            draws[f"{name}_snr"], draws[f"{name}_amplitude_squared"] = snr, estimate * powers
        return cls(draws, summary | {"together": {x: _means(draws, f"{x}_") for x in _FITTED}})


def _fit(sums: FloatArray, shapes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """S/N, and power over the common process's, each indexed [shape, draw]."""
    products, information = sums
    covariances = np.linalg.inv((shapes * information[:, None]) @ shapes.T)
    estimates = np.vecdot(covariances, (products @ shapes.T)[:, None])
    return (estimates / np.sqrt(covariances.diagonal(axis1=1, axis2=2))).T, estimates.T


def _scrambled(sums: FloatArray, pulsars: int, rng: np.random.Generator) -> FloatArray:
    """The mean S/N with the pulsars at random positions. X and N do not depend on those."""
    (products, information), found = sums, []
    for _ in range(_SCRAMBLES // _BLOCK):
        directions = rng.normal(size=(_BLOCK, pulsars, 3))
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        shapes = hellings_downs(_cosines(directions))
        found.append((shapes @ products.T / np.sqrt(shapes**2 @ information.T)).mean(axis=1))
    return np.concatenate(found)


def _cosines(directions: FloatArray) -> FloatArray:
    """Of each pair's angle."""
    first, second = np.triu_indices(directions.shape[-2], 1)
    return (directions @ directions.mT)[..., first, second]


def _means(draws: pd.DataFrame, prefix: str) -> dict[str, Any]:
    snr, power = draws[f"{prefix}snr"], draws[f"{prefix}amplitude_squared"]
    found = {"snr": snr.mean(), "snr_scatter": snr.std(), "amplitude_squared": power.mean()}
    return {name: float(value) for name, value in found.items()}
