"""Go back to each pulsar once the source's posterior is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.reweighting import Reweighting, by_level
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.modes import NO_BACKGROUND, Level
from kalman_pta.likelihood.priors import log_uniform
from kalman_pta.likelihood.signals.seams import QUANTILES, compact_centre, nearest
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.pulsar_noise.tracking import track, with_noise

_DRAWS = 400
_CHECKS = ("innovation_rms", "whiteness_p", "variance_p")
_EDGE = 0.05  # of the prior on the log of an amplitude, at each end
_PILE = 0.3  # the share of the posterior that is too much for an edge


@dataclass(frozen=True, eq=False)
class FollowUp:
    pulsars: pd.DataFrame  # a row for each pulsar
    draws: pd.DataFrame  # of its noise, χ and any distance
    tracking: pd.DataFrame  # a row for each measurement


@dataclass(frozen=True, eq=False)
class _Drawn:
    """One pulsar, under each draw of the source."""

    ln_ratios: FloatArray
    noise: FloatArray  # amplitudes over indices
    signal: dict[str, FloatArray]  # the signal model's own parameters
    likeliest: FloatArray  # the same at their mode, in columns


def follow_up(fit: Fit, reweighted: Reweighting | None, seed: int) -> FollowUp:
    """`reweighted` holds the final posterior, if that is not the nested sampler's own."""
    surrogate, exact = fit.problem.surrogate, fit.problem.surrogate.exact
    sources, groups = (reweighted or fit).sources[:_DRAWS], [(NO_BACKGROUND, np.arange(_DRAWS))]
    if isinstance(surrogate, Guide) and reweighted:
        groups = list(by_level(surrogate.survey.rule, reweighted.nodes[:_DRAWS]))
    streams = [stream(seed, "follow-up", each.model.name) for each in exact.pulsars]

    tilted = reweighted.levels if reweighted else None

    def draw(n: int) -> _Drawn:
        own = None if tilted is None else tilted[:_DRAWS, n]
        return _draw(surrogate, n, sources, groups, own, streams[n])

    drawn = spread(draw, range(len(streams)), exact.cores)
    heights, levels = np.sum([each.ln_ratios for each in drawn], axis=0), np.empty((_DRAWS, 2))
    for level, chunk in groups:
        levels[chunk] = level
        heights[chunk] += exact.ln_noise(level) if exact.common.harmonics else 0
    best = [int(np.argmax(heights))]

    def report(n: int) -> tuple[dict[str, object], pd.DataFrame, pd.DataFrame]:
        pulsar, own, model = exact.pulsars[n], drawn[n], exact.pulsars[n].model
        (wave,) = exact.signal.waves(
            sources[best],
            own.likeliest[best],
            model.direction,
            model.times,
            model.integrated,
        )
        noisy, sigma, common = with_noise(
            model, pulsar.noise, np.median(own.noise, axis=1), exact.common, levels[best[0]]
        )
        tracked = track(noisy, model.response * wave, sigma, streams[n], common)
        row, draws = _described(pulsar, own)
        checks = {name: getattr(tracked, name) for name in _CHECKS}
        return (
            row | checks | _own_power_law(pulsar, own) | _distance(pulsar, own),
            draws,
            tracked.table,
        )

    rows, draws, tracks = zip(*spread(report, range(len(streams)), exact.cores), strict=True)
    stacked = (pd.concat(tables, ignore_index=True) for tables in (draws, tracks))
    return FollowUp(pd.DataFrame(rows), *stacked)


def _draw(
    surrogate: Surrogate,
    n: int,
    sources: FloatArray,
    groups: list[tuple[Level, IntArray]],
    tilted: FloatArray | None,
    rng: np.random.Generator,
) -> _Drawn:
    """`tilted` gives the levels of the pulsar's unknowns, where correlations make them uneven."""
    exact, ln_ratios = surrogate.exact, np.empty(_DRAWS)
    rule, (own, likeliest) = exact.pulsars[n].rule, np.empty((2, _DRAWS, exact.unknowns - 1))
    levels = rng.random((_DRAWS, exact.unknowns)) if tilted is None else tilted
    nodes, ln_masses = np.empty(_DRAWS, dtype=np.int64), np.full(len(rule.weights), -np.inf)
    for level, chunk in groups:
        by_node = surrogate.by_node(n, sources[chunk], level)
        drawn = by_node.draw(rule.strengths, levels[chunk], smooth=True)
        nodes[chunk], own[chunk], likeliest[chunk] = drawn
        ln_ratios[chunk] = by_node.ln_ratio
        ln_masses = np.logaddexp(ln_masses, by_node.ln_masses(len(ln_masses)))
    named = dict(zip(exact.signal.own_parameters, own.T, strict=True))
    if tilted is None:
        return _Drawn(ln_ratios, rule.sample(ln_masses, _DRAWS, rng), named, likeliest)
    return _Drawn(ln_ratios, rule.spread(nodes, ln_masses, rng), named, likeliest)


def _described(pulsar: Solver, own: _Drawn) -> tuple[dict[str, object], pd.DataFrame]:
    model, chi, (x, y, z) = pulsar.model, own.signal["chi"], pulsar.model.direction
    sigma = own.noise[0] * model.wanders
    row = {
        "pulsar": model.name,
        "ra_deg": np.degrees(np.arctan2(y, x)) % 360,
        "dec_deg": np.degrees(np.arctan2(z, np.hypot(x, y))),
        "points": len(model.data),
        "ln_likelihood_ratio": own.ln_ratios.mean(),
        **_interval("sigma", sigma),
        "sigma_edge": _edge(pulsar, sigma) if model.wanders else "",
        **_interval("chi", nearest(chi, compact_centre(np.nan_to_num(chi)), 2 * np.pi)),
    }
    noise = dict(zip(pulsar.noise.names, own.noise, strict=False)) | {"sigma": sigma}
    return row, pd.DataFrame(
        {"pulsar": model.name, "sigma": sigma, "chi": chi} | noise | own.signal
    )


def _own_power_law(pulsar: Solver, own: _Drawn) -> dict[str, object]:
    if not pulsar.noise.harmonics:
        return {}
    (amplitude, index), names = own.noise, pulsar.noise.names
    edge = {f"{names[0]}_edge": _edge(pulsar, amplitude)}
    return {**_interval(names[0], amplitude), **edge, **_interval(names[1], index)}


def _distance(pulsar: Solver, own: _Drawn) -> dict[str, object]:
    """Its posterior beside its prior, in kpc, if the signal depends on it."""
    if "distance_kpc" not in own.signal:
        return {}
    prior = pulsar.model.distance
    before = zip(QUANTILES, prior.at(ndtri(list(QUANTILES.values()))), strict=True)
    return {
        **_interval("distance_kpc", own.signal["distance_kpc"]),
        **{f"distance_prior_kpc_{label}": value for label, value in before},
        "distance_prior": prior.kind,
        "distance_origin": prior.origin,
    }


def _interval(name: str, draws: FloatArray) -> dict[str, float]:
    values = np.quantile(draws, list(QUANTILES.values()))
    return {f"{name}_{label}": value for label, value in zip(QUANTILES, values, strict=True)}


def _edge(pulsar: Solver, amplitudes: FloatArray) -> str:
    low, high = log_uniform(pulsar.rule.amplitude, np.array([_EDGE, 1 - _EDGE]))
    if low < high and (amplitudes > high).mean() > _PILE:
        return "upper"
    return "lower" if low < high and (amplitudes < low).mean() > _PILE else ""
