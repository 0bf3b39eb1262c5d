"""Joint samples of the sources, the background and each pulsar, as enterprise would have them.

The names are those of QuickCW's enterprise model, and the conventions those of `cw_delay`.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from kalman_pta.inference.posterior import PULSAR_ROWS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.chirp import Chirps, phases
from kalman_pta.physics.inspiral import merger_rate, omega_after
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.source import BINARY_PARAMETERS, CHIRP_MASS, H0, OMEGA, PHI0, PSI
from kalman_pta.physics.units import DAY

REFERENCE_MJD = 53_000  # QuickCW's `tref`

Named = Iterator[tuple[str, FloatArray]]


def cw_parameters(sources: FloatArray) -> dict[str, FloatArray]:
    """The arguments of `cw_delay` for rows of our parameters, with its `tref` at our t = 0."""
    omega, alpha, delta, psi, phi0, h0, iota, *mass = sources.T
    return {
        "cos_gwtheta": np.sin(delta),
        "cos_inc": -np.cos(iota),
        "gwphi": alpha,
        "log10_fgw": np.log10(omega / (2 * np.pi)),
        "log10_h": np.log10(h0),
        **({"log10_mc": np.log10(mass[0])} if np.any(mass) else {}),
        "phase0": (np.pi - phi0) % (2 * np.pi),
        "psi": -psi % np.pi,
    }


def chain_of(
    posteriors: Sequence[pd.DataFrame], draws: pd.DataFrame, data: Sequence[ToaSeries]
) -> pd.DataFrame:
    """From each source's posterior and the pulsars' `draws`, whose nth rows go together."""
    posteriors = [each[:PULSAR_ROWS] for each in posteriors]
    seconds = (REFERENCE_MJD - Span.of(data).first_mjd) * DAY
    sources = [x.reindex(columns=BINARY_PARAMETERS, fill_value=0.0).to_numpy() for x in posteriors]
    columns: dict[str, FloatArray] = {}
    for number, rows in enumerate(sources):
        named = cw_parameters(_with_both_twins(_later(rows, seconds)))
        columns |= {f"{number}_{name}": values for name, values in named.items()}
    columns |= dict(_of_background(posteriors[0]))
    for series in sorted(data, key=lambda each: each.name):
        own = {str(k): x.to_numpy() for k, x in draws[draws["pulsar"] == series.name].items()}
        unknowns = (*_of_pulsar_terms(sources, own, series, seconds), *_of_red_noise(own))
        columns |= {f"{series.name}_{name}": values for name, values in unknowns}
    return pd.DataFrame(columns)


def _turned(omegas: FloatArray, rates: FloatArray, seconds: float) -> FloatArray:
    return phases(omegas, rates, np.full(len(omegas), seconds))


def _later(sources: FloatArray, seconds: float) -> FloatArray:
    """The same sources, by their values at that time. The strain goes as Ω^(2/3)."""
    moved, (omegas, masses) = sources.copy(), sources.T[[OMEGA, CHIRP_MASS]]
    moved[:, OMEGA] = omega_after(omegas, masses, seconds)
    moved[:, H0] *= (moved[:, OMEGA] / omegas) ** (2 / 3)
    moved[:, PHI0] -= _turned(omegas, merger_rate(omegas, masses), seconds)
    return moved


def _with_both_twins(sources: FloatArray) -> FloatArray:
    """(ψ + π/2, Φ0 + π) is the same source. enterprise's priors have both, and ours only one."""
    twinned = sources.copy()
    twinned[1::2, [PSI, PHI0]] += np.pi / 2, np.pi
    return twinned


def _of_background(posterior: pd.DataFrame) -> Named:
    if "background" in posterior:
        yield "gwb_log10_A", np.log10(posterior["background"].to_numpy())
    if "background_index" in posterior:
        yield "gwb_gamma", posterior["background_index"].to_numpy()
    for number, (_, values) in enumerate(posterior.filter(like="log10_rho").items()):
        yield f"gwb_log10_rho_{number}", values.to_numpy()


def _of_pulsar_terms(
    sources: Sequence[FloatArray], own: Mapping[str, FloatArray], series: ToaSeries, seconds: float
) -> Named:
    """`p_phase` is of the orbit, and `p_dist` counts errors from the prior's distance."""
    kpc, prior = own.get("distance_kpc", np.zeros(PULSAR_ROWS)), series.distance
    for number, rows in enumerate(sources):
        chi = own[f"chi_{number + 1}" if number else "chi"]
        if np.isfinite(chi).all():
            earth = Chirps.at_earth(rows, series.direction[None])
            pulsar = earth.at_pulsar(np.arange(len(rows)), kpc)
            here, there = (_turned(each.omegas, each.rates, seconds) for each in (earth, pulsar))
            yield f"cw{number}_p_phase", -(chi + here - there) / 2 % np.pi
        if kpc.any():
            yield f"cw{number}_p_dist", (kpc - prior.kpc) / (prior.error_kpc or np.inf)
    if kpc.any():
        yield "distance_kpc", kpc


def _of_red_noise(own: Mapping[str, FloatArray]) -> Named:
    if "red_amplitude" in own:
        yield "red_noise_gamma", own["red_index"]
        yield "red_noise_log10_A", np.log10(own["red_amplitude"])
    elif own["sigma"].all():
        yield "log10_wander", np.log10(own["sigma"])
