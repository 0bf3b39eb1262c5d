"""How well each pair of pulsars is correlated, to set beside the Hellings-Downs curve."""

import numpy as np
import pandas as pd

from kalman_pta.inference.posterior import Solution
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.per_pulsar import Draws
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.correlations import hellings_downs

_DRAWS = 200


def pair_correlations(solution: Solution) -> pd.DataFrame:
    """The optimal statistic's estimate for each pair, in units of the common process's power.

    Its sums are taken over posterior draws of the noise, each with its source subtracted.
    """
    exact, sums = solution.exact, []
    for background, rows in solution.posterior.chunks(_DRAWS):
        own = [Draws._make(values[rows] for values in each) for each in solution.pulsars]
        sums.append(Projected.under(exact, background, solution.sources[rows], own).pair_sums())
    return pair_table(exact, np.concatenate(sums, axis=1))


def pair_table(exact: Exact, sums: FloatArray) -> pd.DataFrame:
    """From some draws' `Projected.pair_sums`."""
    products, information = sums.mean(axis=1)
    names = np.array([pulsar.model.name for pulsar in exact.pulsars])
    pairs = np.triu_indices(len(names), 1)
    cosines = (exact.directions @ exact.directions.T)[pairs].clip(-1, 1)
    return pd.DataFrame(
        {
            "pulsar": names[pairs[0]],
            "other_pulsar": names[pairs[1]],
            "angle_deg": np.degrees(np.arccos(cosines)),
            "correlation": products / information,
            "correlation_error": information**-0.5,
            "hellings_downs": hellings_downs(cosines),
        }
    )
