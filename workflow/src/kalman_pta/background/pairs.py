"""How well each pair of pulsars is correlated, to set beside the Hellings-Downs curve."""

import numpy as np
import pandas as pd

from kalman_pta.background.evidence import BackgroundFit
from kalman_pta.inference.reweighting import by_level
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.noise.correlations import hellings_downs

_DRAWS = 200


def pair_correlations(fit: BackgroundFit, seed: int) -> pd.DataFrame:
    """The optimal statistic's estimate for each pair, in units of the common process's power.

    Its sums are taken over posterior draws of the noise, each with its source subtracted.
    """
    exact, draws, levels = fit.guide.exact, fit.draws, fit.draws.levels
    if levels is None:
        levels = stream(seed, "pairs").random((_DRAWS, len(exact.pulsars), exact.unknowns))
    sums = [
        Projected.drawn(exact, level, draws.sources[chunk], levels[chunk])[0].pair_sums()
        for level, chunk in by_level(fit.guide.survey.rule, draws.nodes[:_DRAWS])
    ]
    products, information = np.sum(sums, axis=0)
    names = np.array([pulsar.model.name for pulsar in exact.pulsars])
    directions = np.array([pulsar.model.direction for pulsar in exact.pulsars])
    pairs = np.triu_indices(len(names), 1)
    cosines = (directions @ directions.T)[pairs].clip(-1, 1)
    return pd.DataFrame(
        {
            "pulsar": names[pairs[0]],
            "other_pulsar": names[pairs[1]],
            "angle_deg": np.degrees(np.arccos(cosines)),
            "correlation": products[pairs] / information[pairs],
            "correlation_error": np.sqrt(_DRAWS / information[pairs]),
            "hellings_downs": hellings_downs(cosines),
        }
    )
