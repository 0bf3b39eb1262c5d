"""Go back to each pulsar once the source's posterior is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.tracking import track
from kalman_pta.likelihood.per_pulsar import node_posteriors, phase_draws, sigma_quantiles
from kalman_pta.likelihood.priors import log_uniform
from kalman_pta.likelihood.ratio import Likelihood
from kalman_pta.likelihood.rows import Rows
from kalman_pta.likelihood.signals.seams import QUANTILES, compact_centre, nearest
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread

_DRAWS = 400
_EDGE = 0.05  # of the prior on ln σ, at each end
_PILE = 0.3  # the share of the posterior that is too much for an edge


@dataclass(frozen=True, eq=False)
class FollowUp:
    pulsars: pd.DataFrame  # a row for each pulsar
    draws: pd.DataFrame  # of σ and χ
    tracking: pd.DataFrame  # a row for each measurement


def follow_up(fit: Fit, seed: int) -> FollowUp:
    tabulation, sources = fit.tabulation, fit.sources[:_DRAWS]
    shares = tabulation.likelihood.by_pulsar(sources)
    best = int(shares.sum(axis=1).argmax())

    def one(index: int) -> tuple[dict[str, object], pd.DataFrame, pd.DataFrame]:
        model, table = tabulation.models[index], tabulation.tables[index]
        rng = stream(seed, "follow-up", model.name)
        alone = Likelihood(tabulation.signal, Rows.of([table], tabulation.duration))
        ln_nodes = node_posteriors(table, alone, sources)
        levels = (rng.permutation(_DRAWS) + 0.5) / _DRAWS
        sigma = sigma_quantiles(table, ln_nodes, tabulation.sigma, levels)
        sigma *= model.wanders
        chi, modes = np.full((2, _DRAWS), np.nan)
        if tabulation.signal.fits_pulsar_terms:
            chi, modes = phase_draws(alone, sources, ln_nodes, rng)
        (wave,) = tabulation.signal.waves(
            sources[[best]], modes[[best]], model.direction, model.times, model.integrated
        )
        tracked = track(model, model.response * wave, float(np.median(sigma)), rng)
        x, y, z = model.direction
        row = {
            "pulsar": model.name,
            "ra_deg": np.degrees(np.arctan2(y, x)) % 360,
            "dec_deg": np.degrees(np.arctan2(z, np.hypot(x, y))),
            "points": len(model.data),
            "ln_likelihood_ratio": shares[:, index].mean(),
            **_interval("sigma", sigma),
            "sigma_edge": _edge(sigma, tabulation.sigma) if len(table.sigmas) > 1 else "",
            **_interval("chi", nearest(chi, compact_centre(np.nan_to_num(chi)), 2 * np.pi)),
            "innovation_rms": tracked.innovation_rms,
            "whiteness_p": tracked.whiteness_p,
            "variance_p": tracked.variance_p,
        }
        return row, pd.DataFrame({"pulsar": model.name, "sigma": sigma, "chi": chi}), tracked.table

    parts = spread(one, range(len(tabulation.models)), tabulation.cores)
    rows, draws, tracks = zip(*parts, strict=True)
    stacked = (pd.concat(tables, ignore_index=True) for tables in (draws, tracks))
    return FollowUp(pd.DataFrame(rows), *stacked)


def _interval(name: str, draws: FloatArray) -> dict[str, float]:
    values = np.quantile(draws, list(QUANTILES.values()))
    return {f"{name}_{label}": value for label, value in zip(QUANTILES, values, strict=True)}


def _edge(sigma: FloatArray, bounds: tuple[float, float]) -> str:
    low, high = log_uniform(bounds, np.array([_EDGE, 1 - _EDGE]))
    if (sigma > high).mean() > _PILE:
        return "upper"
    return "lower" if (sigma < low).mean() > _PILE else ""
