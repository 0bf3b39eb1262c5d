"""The ln B that the fitted source should give in a part of the data.

Under known noise a wave w is expected to gain ρ² / 2 in ln Λ. But fitted noise takes up much of a
wave that the model lacks, and more of it in a short span. So with Z the evidence for no source, and
r what w leaves of the data, the gain is

    G = ln Z(r) - [ln Z(r + w) + ln Z(r - w)] / 2.

The two signs cancel the term in <r|w>, which says whether the part really holds the wave.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.kalman.compression import recompressed
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.noise_grid import ln_no_source
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.solvers import OnGrid
from kalman_pta.numerics.arrays import FloatArray

_FREE = 7  # parameters that a source's posterior narrows down


def expected_gain(exact: Exact, priors: Priors, waves: Sequence[FloatArray]) -> float:
    """G, of a wave for each pulsar."""

    def ln_evidence_less(times: int) -> float:
        models, compressed = [], []
        for pulsar, wave in zip(exact.pulsars, waves, strict=True):
            models.append(model := replace(pulsar.model, data=pulsar.model.data - times * wave))
            fine = pulsar.fine if isinstance(pulsar, OnGrid) else None
            compressed.append(fine and recompressed(fine, model))
        settings = exact.signal, exact.common.harmonics, exact.cores
        return ln_no_source(Exact.build(models, priors, *settings, compressed))

    return ln_evidence_less(1) - (ln_evidence_less(0) + ln_evidence_less(2)) / 2


def with_predictions(parts: pd.DataFrame, whole: Mapping[Any, Any]) -> pd.DataFrame:
    """Each part's `gain` gives way to its predicted ln B, and the scatter of that.

    A part with the share f of the whole's G has f times its ln Λ, to within √(2 ln Λ f (1 - f)),
    as a random walk that is pinned at both ends. The prior's penalty grows by ln f / 2 for each
    parameter. That is rough, so one more unit of variance is allowed.
    """
    height = max(whole["ln_likelihood_ratio"], _FREE / 2)
    shares = (parts["gain"].astype(float) / max(whole["gain"], 1e-300)).clip(0, 1)
    seen = shares.clip(lower=_FREE / (2 * height))  # with less, the posterior is the prior
    expected = whole["ln_bayes_factor"] - (1 - seen) * height - _FREE / 2 * np.log(seen)
    scatter = np.sqrt(1 + 2 * height * shares * (1 - shares))
    return parts.drop(columns="gain").assign(
        predicted=expected.clip(lower=0), predicted_error=scatter
    )
