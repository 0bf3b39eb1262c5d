"""A forecast's tables and figures of merit, from the array's response."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.healpix import pixel_directions
from kalman_pta.physics.inspiral import DOUBLING, merger_rate, strain_times_distance
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Span
from kalman_pta.physics.pulsars import angles_of, unit_vector
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, NANOHERTZ, YEAR
from kalman_pta.planning.limit import typical_limits
from kalman_pta.planning.noise import Noisy
from kalman_pta.planning.ranking import Shares
from kalman_pta.planning.response import Response

_MAP_NSIDE, _RANKING_NSIDE = 8, 2  # ρ is smooth over the sky


class Question(NamedTuple):
    frequencies: int  # how many of the response's are the band's. The rest are the sources'
    sky: tuple[float, float] | None
    snr: float
    chirp_mass: float
    share: float
    sources: Sequence[Source]


def answers(
    response: Response, array: Sequence[Noisy], span: Span, planned: Collection[str], ask: Question
) -> dict[str, Any]:
    """As the fields of a result."""
    whole = response.at(slice(ask.frequencies))
    towards = np.array([unit_vector(*ask.sky)]) if ask.sky else None
    steps = np.gradient(np.log(whole.omegas)) if ask.frequencies > 1 else np.ones(1)
    everywhere = pixel_directions(_RANKING_NSIDE)
    shares = Shares.of(whole, everywhere if towards is None else towards, steps / steps.sum())
    order = shares.ranked()
    rows = np.array(shares.smallest(order, ask.share))
    chosen, strains = whole.among(rows), ask.snr / whole.per_strain(towards)[:, 0]
    sensitivity = {
        "f_nhz": whole.omegas / NANOHERTZ,
        "h0": strains,
        "distance_mpc": _reach(whole.omegas, strains, span, ask),
        "h0_upper_limit": typical_limits(whole, ask.sky),
        "chosen_h0": ask.snr / chosen.per_strain(towards)[:, 0],
        "chosen_h0_upper_limit": typical_limits(chosen, ask.sky),
    }
    names = "characteristic_strain", "background_characteristic_strain"
    sensitivity |= dict(zip(names, whole.characteristic_strains(), strict=True))
    kept = np.array([shares.kept(order[: n + 1]) for n in range(len(order))])
    pulsars = pd.DataFrame([_row(array[n], planned) for n in order])
    ranks = {"kept": kept, "adds": np.diff(kept, prepend=0), "loss": shares.losses[order]}
    for place, column in enumerate((ranks | {"chosen": np.isin(order, rows)}).items(), 1):
        pulsars.insert(place, *column)
    squares = [response.of_source(each) for each in ask.sources]
    return {
        "sensitivity": pd.DataFrame(sensitivity),
        "sky": _map(whole, int(strains.argmin()), span, ask),
        "pulsars": pulsars,
        "kept": shares.kept(rows.tolist()),
        "background": {"snr": whole.of_background, "chosen_snr": chosen.of_background},
        "sources": [
            source.as_dict() | {"snr": own.sum() ** 0.5, "chosen_snr": own[rows].sum() ** 0.5}
            for source, own in zip(ask.sources, squares, strict=True)
        ],
    }


def _reach(omegas: FloatArray, strains: FloatArray, span: Span, ask: Question) -> FloatArray:
    """In Mpc. There is none where a search's prior has no such binary, as it merges too soon."""
    lasting = merger_rate(omegas, ask.chirp_mass) * span.duration < DOUBLING
    return np.where(lasting, strain_times_distance(omegas, ask.chirp_mass) / strains, np.nan)


def _map(response: Response, best: int, span: Span, ask: Question) -> pd.DataFrame:
    """At one frequency, in ring order."""
    towards, omega = pixel_directions(_MAP_NSIDE), response.omegas[[best]]
    strains = ask.snr / response.per_strain(towards)[best]
    ra_deg, dec_deg = angles_of(towards.T)
    place = {"pixel": range(len(towards)), "ra_deg": ra_deg, "dec_deg": dec_deg}
    own = {"f_nhz": omega[0] / NANOHERTZ, "h0": strains}
    return pd.DataFrame(place | own | {"distance_mpc": _reach(omega, strains, span, ask)})


def _row(pulsar: Noisy, planned: Collection[str]) -> dict[str, Any]:
    series, red = pulsar.series, pulsar.series.released_red_noise
    amplitude, index, harmonics = 0.0, np.nan, 0
    if isinstance(red, Process) and series.red_noise == "power-law":
        (amplitude, index), harmonics = red.known.values(), len(red.frequencies)
    ra_deg, dec_deg = angles_of(series.direction)
    return {
        "pulsar": series.name,
        "planned": series.name in planned,
        "ra_deg": ra_deg,
        "dec_deg": dec_deg,
        "points": len(series.mjd),
        "span_years": np.ptp(series.mjd) * DAY / YEAR,
        "red_amplitude": amplitude,
        "red_index": index,
        "red_harmonics": harmonics,
        "wander": pulsar.sigma,
    }
