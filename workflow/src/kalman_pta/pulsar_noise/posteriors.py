"""Go back to each pulsar once the posterior of the source, or of the background, is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from kalman_pta.inference.posterior import PULSAR_ROWS, Solution
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.priors import log_uniform
from kalman_pta.likelihood.signals.seams import QUANTILES, compact_centre, nearest
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.pulsars import angles_of
from kalman_pta.pulsar_noise.tracking import track, with_noise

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


def follow_up(solution: Solution, seed: int) -> FollowUp:
    exact, draws, waves = solution.exact, solution.pulsars, likeliest_waves(solution)
    background = solution.background

    def report(n: int) -> tuple[dict[str, object], pd.DataFrame, pd.DataFrame]:
        pulsar, model = exact.pulsars[n], exact.pulsars[n].model
        rng, ln_masses = (
            stream(seed, "follow-up", model.name),
            np.log(draws[n].masses.sum(0) + 1e-300),
        )
        named = dict(zip(exact.signal.own_parameters, draws[n].own.T, strict=True))
        own = _Drawn(draws[n].ln_ratios, pulsar.rule.spread(draws[n].nodes, ln_masses, rng), named)
        checks, tracking = _checked(exact, n, own.noise, background, waves[model.name], rng)
        row, table = _described(pulsar, own)
        return (
            row | checks | _own_power_law(pulsar, own.noise) | _distance(pulsar, own),
            table,
            tracking,
        )

    rows, tables, tracks = zip(*spread(report, range(len(draws)), exact.cores), strict=True)
    stacked = (pd.concat(each, ignore_index=True) for each in (tables, tracks))
    return FollowUp(pd.DataFrame(rows), *stacked)


def without_source(exact: Exact, background: Background, seed: int) -> pd.DataFrame:
    """A row for each pulsar, with its noise and its checks beside this common process."""

    def one(n: int) -> dict[str, object]:
        pulsar, model = exact.pulsars[n], exact.pulsars[n].model
        rng, ln_masses = (
            stream(seed, "follow-up", model.name),
            exact.algebras[n].ln_posterior(background),
        )
        noise = pulsar.rule.sample(ln_masses, PULSAR_ROWS, rng)
        checks = _checked(exact, n, noise, background, np.zeros(len(model.data)), rng)[0]
        return _placed(model) | _wandering(pulsar, noise) | checks | _own_power_law(pulsar, noise)

    return pd.DataFrame(spread(one, range(len(exact.pulsars)), exact.cores))


def _checked(
    exact: Exact,
    n: int,
    noise: FloatArray,
    background: Background,
    wave: FloatArray,
    rng: np.random.Generator,
) -> tuple[dict[str, object], pd.DataFrame]:
    """The tests of pulsar n's innovations, and its tracking, at the median of its noise."""
    pulsar, typical = exact.pulsars[n], np.median(noise, axis=1)
    model, sigma, common = with_noise(
        pulsar.model, pulsar.noise, typical, exact.common, np.array(background)
    )
    tracked = track(model, wave, sigma, rng, common)
    return {name: getattr(tracked, name) for name in _CHECKS}, tracked.table


def likeliest_waves(solution: Solution) -> dict[str, FloatArray]:
    """In each pulsar, at the rows of its model."""
    exact, source, background = (
        solution.exact,
        solution.sources[[solution.best]],
        solution.background,
    )

    def one(pulsar: Solver) -> tuple[str, FloatArray]:
        model, own = pulsar.model, exact.by_node(pulsar, source, background).likeliest()
        (wave,) = exact.signal.waves(source, own, model.direction, model.times, model.integrated)
        return model.name, model.response * wave

    return dict(spread(one, exact.pulsars, exact.cores))


def _described(pulsar: Solver, own: _Drawn) -> tuple[dict[str, object], pd.DataFrame]:
    model, chi, sigma = pulsar.model, own.signal["chi"], own.noise[0] * pulsar.model.wanders
    row = {
        **_placed(model),
        "ln_likelihood_ratio": own.ln_ratios.mean(),
        **_wandering(pulsar, own.noise),
        **_interval("chi", nearest(chi, compact_centre(np.nan_to_num(chi)), 2 * np.pi)),
    }
    noise = dict(zip(pulsar.noise.names, own.noise, strict=False)) | {"sigma": sigma}
    return row, pd.DataFrame(
        {"pulsar": model.name, "sigma": sigma, "chi": chi} | noise | own.signal
    )


def _placed(model: LinearModel) -> dict[str, object]:
    ra_deg, dec_deg = angles_of(model.direction)
    return {"pulsar": model.name, "ra_deg": ra_deg, "dec_deg": dec_deg, "points": len(model.data)}


def _wandering(pulsar: Solver, noise: FloatArray) -> dict[str, object]:
    edge = _edge(pulsar, noise[0]) if pulsar.model.wanders else ""
    return {**_interval("sigma", noise[0] * pulsar.model.wanders), "sigma_edge": edge}


def _own_power_law(pulsar: Solver, noise: FloatArray) -> dict[str, object]:
    if not pulsar.noise.harmonics:
        return {}
    (amplitude, index), names = noise, pulsar.noise.names
    edge = {f"{names[0]}_edge": _edge(pulsar, amplitude)}
    reach = {"red_harmonics": pulsar.noise.harmonics}
    return {**_interval(names[0], amplitude), **edge, **_interval(names[1], index), **reach}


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
