"""Go back to each pulsar once the source's posterior is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kalman_pta.inference.fit import Fit
from kalman_pta.inference.reweighting import Reweighting, by_level
from kalman_pta.inference.tracking import track, with_noise
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.modes import NO_BACKGROUND, Level
from kalman_pta.likelihood.priors import log_uniform
from kalman_pta.likelihood.signals.seams import QUANTILES, compact_centre, nearest
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread

_DRAWS = 400
_CHECKS = ("innovation_rms", "whiteness_p", "variance_p")
_EDGE = 0.05  # of the prior on the log of an amplitude, at each end
_PILE = 0.3  # the share of the posterior that is too much for an edge


@dataclass(frozen=True, eq=False)
class FollowUp:
    pulsars: pd.DataFrame  # a row for each pulsar
    draws: pd.DataFrame  # of its noise and χ
    tracking: pd.DataFrame  # a row for each measurement


@dataclass(frozen=True, eq=False)
class _Drawn:
    """One pulsar, under each draw of the source."""

    ln_ratios: FloatArray
    noise: FloatArray  # amplitudes over indices
    phases: FloatArray
    likeliest_phases: FloatArray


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
            own.likeliest_phases[best],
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
        return row | checks | _own_power_law(pulsar, own), draws, tracked.table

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
    """`tilted` gives the levels of the node and the phase, where correlations make them uneven."""
    rule, (ln_ratios, phases, likeliest) = surrogate.exact.pulsars[n].rule, np.empty((3, _DRAWS))
    levels = rng.random((_DRAWS, 2)) if tilted is None else tilted
    nodes, ln_masses = np.empty(_DRAWS, dtype=np.int64), np.full(len(rule.weights), -np.inf)
    for level, chunk in groups:
        by_node = surrogate.by_node(n, sources[chunk], level)
        nodes[chunk], phases[chunk], likeliest[chunk] = by_node.draw(rule.strengths, levels[chunk])
        ln_ratios[chunk] = by_node.ln_ratio
        ln_masses = np.logaddexp(ln_masses, by_node.ln_masses(len(ln_masses)))
    if tilted is None:
        return _Drawn(ln_ratios, rule.sample(ln_masses, _DRAWS, rng), phases, likeliest)
    return _Drawn(ln_ratios, rule.spread(nodes, ln_masses, rng), phases, likeliest)


def _described(pulsar: Solver, own: _Drawn) -> tuple[dict[str, object], pd.DataFrame]:
    model, chi, (x, y, z) = pulsar.model, own.phases, pulsar.model.direction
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
    return row, pd.DataFrame({"pulsar": model.name, "sigma": sigma, "chi": chi} | noise)


def _own_power_law(pulsar: Solver, own: _Drawn) -> dict[str, object]:
    if not pulsar.noise.harmonics:
        return {}
    (amplitude, index), names = own.noise, pulsar.noise.names
    edge = {f"{names[0]}_edge": _edge(pulsar, amplitude)}
    return {**_interval(names[0], amplitude), **edge, **_interval(names[1], index)}


def _interval(name: str, draws: FloatArray) -> dict[str, float]:
    values = np.quantile(draws, list(QUANTILES.values()))
    return {f"{name}_{label}": value for label, value in zip(QUANTILES, values, strict=True)}


def _edge(pulsar: Solver, amplitudes: FloatArray) -> str:
    low, high = log_uniform(pulsar.rule.amplitude, np.array([_EDGE, 1 - _EDGE]))
    if low < high and (amplitudes > high).mean() > _PILE:
        return "upper"
    return "lower" if low < high and (amplitudes < low).mean() > _PILE else ""
