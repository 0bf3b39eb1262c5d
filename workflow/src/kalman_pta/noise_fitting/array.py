"""Fit the noise of an array's pulsars, each alone, and keep the fits in the cache."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from kalman_pta.checks import check_counts, check_data
from kalman_pta.errors import ArgumentError, InputError
from kalman_pta.fingerprint import fingerprint
from kalman_pta.locations import cache_folder, caching
from kalman_pta.noise_fitting.archive import read_pulsar_fit, write_pulsar_fit
from kalman_pta.noise_fitting.options import Setting, Terms, checked_terms, terms_for
from kalman_pta.noise_fitting.pulsar import check_terms, fit_pulsar
from kalman_pta.noise_fitting.result import NoiseFit, PulsarFit
from kalman_pta.numerics.progress import Progress, counter, silent
from kalman_pta.numerics.threads import available_cores, serial_blas, spread
from kalman_pta.physics.observations import Series, ToaSeries


def fit_noise(
    data: Sequence[Series],
    *,
    noise_terms: Terms = None,
    seed: int = 1,
    cores: int | None = None,
    progress: Progress = silent,
) -> NoiseFit:
    """Fit each pulsar's noise to its times of arrival, whatever values it came with.

    `noise_terms` change the usual model. Each is a term or a key of a noise file, with "fit", a
    value, the two ends of a uniform prior, or None to leave it out.
    """
    check_counts(seed=seed, cores=cores)
    check_data(data)
    fits = _fits(data, "all", noise_terms, seed, cores, progress)
    return NoiseFit.of(data, fits, seed, noise_terms)


def with_fitted_noise(
    data: Sequence[Series], which: str, terms: Terms, seed: int, cores: int, progress: Progress
) -> Sequence[Series]:
    """The pulsars that `which` chooses get noise from a fit, and lose their outliers."""
    if which == "none":
        return data
    fits = _fits(data, which, terms, seed, cores, progress)
    return applied([series for series in data if isinstance(series, ToaSeries)], fits)


def applied(data: Sequence[ToaSeries], fits: Sequence[PulsarFit]) -> list[ToaSeries]:
    by_name = {fit.name: fit for fit in fits}
    return [by_name[each.name].applied(each) if each.name in by_name else each for each in data]


def chosen_for(data: Sequence[Series], which: str) -> list[ToaSeries]:
    """Which is "all" or "missing"."""
    if not (toas := [series for series in data if isinstance(series, ToaSeries)]):
        raise ArgumentError.for_toas("fit_noise")
    return [each for each in toas if which == "all" or each.lacks_white_noise]


def _fits(
    data: Sequence[Series],
    which: str,
    given: Terms,
    seed: int,
    cores: int | None,
    progress: Progress,
) -> list[PulsarFit]:
    chosen, checked = chosen_for(data, which), checked_terms(given)
    names = [series.name for series in data]
    terms = {series.name: terms_for(series.name, checked, names) for series in chosen}
    if not chosen:
        return []
    check_terms(chosen, terms)
    tick = counter(progress, f"fitting the noise of {len(chosen)} pulsars", len(chosen))

    def one(series: ToaSeries) -> PulsarFit:
        fit = cached_fit(series, terms[series.name], seed)
        tick()
        return fit

    # The largest go first, so that the cores finish together.
    ordered = sorted(chosen, key=lambda series: -len(series.mjd))
    with serial_blas():
        return spread(one, ordered, cores or available_cores())


def cached_fit(series: ToaSeries, terms: Mapping[str, Setting], seed: int) -> PulsarFit:
    path = cache_folder() / "noise" / f"{_digest(series, terms, seed)}.npz"
    with suppress(InputError):  # a file that is missing or damaged is made again
        if fit := read_pulsar_fit(path):
            return fit
    fit = fit_pulsar(series, terms, seed)
    with caching():
        path.parent.mkdir(exist_ok=True)
        write_pulsar_fit(fit, path)
    return fit


def _digest(series: ToaSeries, terms: Mapping[str, Setting], seed: int) -> str:
    """Of all that a fit depends on."""
    texts = [
        _code(),
        series.name,
        terms,
        seed,
        series.cuts,
        bool(series.outliers),
        series.backends.tolist(),
    ]
    digest = hashlib.sha256(json.dumps(texts, sort_keys=True).encode())
    arrays = [series.direction, series.mjd, series.observed, series.raw_errors, series.radio_mhz]
    for each in (*arrays, series.design, *(vars(series.dms).values() if series.dms else ())):
        digest.update(np.ascontiguousarray(each).data)
    return digest.hexdigest()[:32]


@cache
def _code() -> str:
    libraries = map(version, ("numpy", "scipy", "numba"))
    return " ".join([fingerprint(Path(__file__).with_name("pulsar.py")), *libraries])
