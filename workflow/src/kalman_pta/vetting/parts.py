"""The candidate in parts of the data: up to a date, from one telescope, or in half of the band.

Each part is searched. It also measures the wave w that the whole search fitted, as the factor

    a = <y|w> / <w|w> ± 1 / ρ,    ρ² = <w|w>,

under the whole search's noise. A real source has a = 1 everywhere.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.adequacy import inner_products
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.solvers import Solver
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.cuts import part_of
from kalman_pta.physics.noise.white import backend_rows
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.source import OMEGA
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.pulsar_noise.tracking import with_noise
from kalman_pta.vetting.case import Case
from kalman_pta.vetting.prediction import expected_gain

Rows = Callable[[ToaSeries], BoolArray]  # which of a pulsar's TOAs a part has

FIGURES = (
    *("pulsars", "toas", "ln_bayes_factor", "ln_bayes_factor_error", "ln_likelihood_ratio"),
    *("f_nhz", "snr", "amplitude", "amplitude_error", "flags", "gain"),
)
_BACKENDS = {"Arecibo": "_(ASP|PUPPI)$", "GBT": "_(GASP|GUPPI)$", "VLA": "_YUPPI$", "GMRT": "^GM_"}
_FIRST_STEPS = 2  # that the first part of the growth is long
_DISTINCT = 1.1  # the ratio of two radio frequencies from which they are told apart


def growth_row(case: Case, step: int, steps: int) -> pd.DataFrame:
    """The data up to one of several dates, of which the last is the last epoch."""
    span, left = case.span, (steps - 1 - step) / (steps - 1 + _FIRST_STEPS)
    mjd = span.last_mjd - left * (span.last_mjd - span.first_mjd)
    return pd.DataFrame([{"to_mjd": mjd} | _measured(case, lambda x: x.mjd <= mjd, f"to {step}")])


def split_rows(case: Case, split: str) -> pd.DataFrame:
    """A row for each "telescope" or each "band", or none if there is only one."""
    parts = dict(_telescopes(case) if split == "telescope" else _bands(case))
    rows = [
        {"split": split, "part": name} | _measured(case, own, f"{split} {name}")
        for name, own in parts.items()
        if len(parts) > 1
    ]
    return pd.DataFrame(rows, columns=["split", "part", *FIGURES])


def _telescopes(case: Case) -> Iterator[tuple[str, Rows]]:
    sites = {series.name: _sites(series) for series in case.data}

    def rows_of(name: str) -> Rows:
        return lambda series: sites[series.name] == name

    for name in sorted(set().union(*map(set, sites.values()))):
        yield name or "unnamed", rows_of(name)


def _sites(series: ToaSeries) -> np.ndarray:
    """Where the files name no telescope, the backend's name may."""
    sites = series.telescopes.astype(object)
    for backend, rows in backend_rows(series.backends).items():
        known = (name for name, pattern in _BACKENDS.items() if re.search(pattern, backend))
        dotted = re.match(r"([A-Za-z]+)\.", backend)  # as in EPTA's NRT.NUPPI.1484
        sites[rows & np.isin(sites, ["", "bat"])] = next(known, dotted[1] if dotted else "")
    return sites


def _bands(case: Case) -> Iterator[tuple[str, Rows]]:
    """Split where the two sides have most nearly the same number of TOAs."""
    radio = np.concatenate([series.radio_mhz for series in case.data])
    values, counts = np.unique(radio[np.isfinite(radio)], return_counts=True)
    if len(values) and values[-1] > _DISTINCT * values[0]:
        place = np.abs(counts.cumsum()[:-1] - counts.sum() / 2).argmin()
        middle = values[place : place + 2].mean()
        yield f"below {middle:.0f} MHz", lambda x: x.radio_mhz < middle
        yield f"above {middle:.0f} MHz", lambda x: x.radio_mhz > middle


def _measured(case: Case, rows: Rows, label: str) -> dict[str, Any]:
    """A part that leaves no pulsar enough has no figures."""
    kept = [part for part, lack in (part_of(x, rows(x)) for x in case.data) if not lack]
    sizes = {"pulsars": len(kept), "toas": sum(len(series.mjd) for series in kept)}
    if not kept:
        return dict.fromkeys(FIGURES, np.nan) | sizes | {"flags": ""}
    is_whole = sizes["toas"] == sum(len(series.mjd) for series in case.data)
    found = case.whole if is_whole else case.fitted(case.problem_of(kept), label)
    exact = found.problem.surrogate.exact
    waves = [_fitted_wave(case, pulsar.model) for pulsar in exact.pulsars]
    pairs = zip(exact.pulsars, waves, strict=True)
    power, match = np.sum([_products(case, exact.common, *pair) for pair in pairs], axis=0)
    power = max(power, 1e-300)
    return sizes | {
        "ln_bayes_factor": found.ln_bayes_factor,
        "ln_bayes_factor_error": found.ln_bayes_factor_error,
        "ln_likelihood_ratio": found.ln_likelihoods.mean(),
        "f_nhz": np.median(found.sources[:, OMEGA]) / NANOHERTZ,
        "snr": power**0.5,
        "amplitude": match / power,
        "amplitude_error": power**-0.5,
        "flags": "; ".join(found.flags),
        "gain": expected_gain(exact, case.priors, waves),
    }


def _fitted_wave(case: Case, model: LinearModel) -> FloatArray:
    tracking = case.search.tracking
    track = tracking[tracking["pulsar"] == model.name].sort_values("mjd")
    return model.without_flat(np.interp(model.mjd, track["mjd"], track["wave"]))


def _products(case: Case, common: PowerLaw, pulsar: Solver, wave: FloatArray) -> FloatArray:
    """<w|w> and <y|w>."""
    search, model = case.search, pulsar.model
    own = search.pulsar_posterior[search.pulsar_posterior["pulsar"] == model.name]
    values = own[list(pulsar.noise.names)].median().to_numpy()
    shared = np.zeros(2)
    if search.background:
        shared = np.array([search.background[key]["median"] for key in ("amplitude", "index")])
    noisy, sigma, _ = with_noise(model, pulsar.noise, values, common, shared)
    return inner_products(noisy, sigma, wave)[0][0]
