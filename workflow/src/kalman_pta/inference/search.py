"""A search of one data set, from measurements to a result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import pandas as pd
from scipy.special import logsumexp

from kalman_pta.errors import InputError
from kalman_pta.inference import cautions
from kalman_pta.inference.fit import Fit, Progress, fit_source, silent
from kalman_pta.inference.follow_up import follow_up
from kalman_pta.inference.result import SearchResult
from kalman_pta.inference.spectrum import spectrum
from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.limits import MIN_EPOCHS, check_size
from kalman_pta.numerics.threads import available_cores, serial_blas
from kalman_pta.physics.aliasing import lattice_step, nyquist_limit
from kalman_pta.physics.observations import Series, Span, ToaSeries


def default_priors(data: Sequence[Series]) -> Priors:
    """The priors for this kind of data, stopping at the Nyquist limit if it has one."""
    priors = Priors.for_toas() if isinstance(data[0], ToaSeries) else Priors()
    low, high = priors.omega
    return replace(priors, omega=(low, max(low, min(high, nyquist_limit(lattice_step(data))))))


def search(
    data: Sequence[Series],
    *,
    model: str = "pulsar",
    priors: Priors | None = None,
    seed: int = 1,
    live_points: int = 1000,
    frequency_bins: int | None = None,
    cores: int | None = None,
    progress: Progress = silent,
    _tables: Sequence[PulsarTable] | None = None,
) -> SearchResult:
    """Search for one continuous wave.

    `model` is "pulsar" to integrate over each pulsar term's phase, or "earth" to drop the
    pulsar terms. `frequency_bins` asks for ln B and upper limits against frequency: by default
    20 bins for times of arrival and none for frequencies. The result depends on the seed, and
    not on `cores` or on the order of pulsars or rows.
    """
    _check(data, model, seed, live_points, frequency_bins, cores)
    priors, toas = priors or default_priors(data), isinstance(data[0], ToaSeries)
    if frequency_bins is None:
        frequency_bins = 20 if toas else 0
    if priors.omega[0] == priors.omega[1]:
        frequency_bins = min(frequency_bins, 1)
    cores, signal = cores or available_cores(), SIGNALS[model]
    fit = fit_source(data, model, priors, seed, live_points, True, cores, progress, _tables)
    with serial_blas():
        progress("tracking each pulsar")
        detail, by_frequency = follow_up(fit, seed), None
        if frequency_bins:
            progress(f"searching {frequency_bins} frequency bins")
            by_frequency = spectrum(fit.tabulation, priors, frequency_bins, seed)
    posterior = pd.DataFrame(fit.sources, columns=signal.parameters)
    warnings = [
        *cautions.before_search(data, priors),
        *cautions.about_source(posterior, fit.ln_bayes_factor, priors),
        *cautions.about_pulsars(detail.pulsars, signal, "wander" if toas else "sigma"),
    ]
    return SearchResult(
        ln_bayes_factor=fit.ln_bayes_factor,
        ln_bayes_factor_error=fit.ln_bayes_factor_error,
        posterior=posterior,
        pulsars=detail.pulsars,
        pulsar_posterior=detail.draws,
        tracking=detail.tracking,
        spectrum=by_frequency,
        flags=(*fit.flags, *_spectrum_flags(fit, by_frequency)),
        warnings=tuple(warnings),
        diagnostics=asdict(fit.diagnostics),
        settings={
            "data": "toas" if toas else "frequencies",
            "model": model,
            "priors": {name: value and list(value) for name, value in asdict(priors).items()},
            "seed": seed,
            "live_points": live_points,
            "frequency_bins": frequency_bins,
            "reference_mjd": Span.of(data).first_mjd,
        },
    )


def _spectrum_flags(fit: Fit, bins: pd.DataFrame | None) -> Iterator[str]:
    """The bins were searched afresh, so together they check the whole band's Bayes factor."""
    if bins is None:
        return
    total = logsumexp(bins["ln_bayes_factor"]) - math.log(len(bins))
    if not bins["flagged"].any() and abs(total - fit.ln_bayes_factor) > 0.3 + 1e-6 * abs(total):
        yield f"the frequency bins add up to ln B = {total:.2f}"


def _check(
    data: Sequence[Series],
    model: str,
    seed: int,
    live_points: int,
    frequency_bins: int | None,
    cores: int | None,
) -> None:
    if model not in SIGNALS:
        raise InputError(f"model is {model!r}; choose from {', '.join(SIGNALS)}.")
    for name, value, least, most in (
        ("seed", seed, 0, 2**63),
        ("live_points", live_points, 400, 100_000),
        ("frequency_bins", frequency_bins, 0, 1000),
        ("cores", cores, 1, 4096),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} is {value}; it must be from {least} to {most:,}.")
    if len({type(series) for series in data}) != 1:
        raise InputError("data: give one or more pulsars, all with frequencies or all with TOAs.")
    check_size("data", len(data), sum(len(series.mjd) for series in data))
    names = [series.name for series in data]
    for series in data:
        if names.count(series.name) > 1:
            raise InputError(f"data: {series.name} appears twice.")
        if len(set(series.mjd)) < MIN_EPOCHS:
            raise InputError(f"data: {series.name} has fewer than {MIN_EPOCHS} epochs.")
        sums = series.mjd.sum() + series.residuals.sum() + series.errors.sum()
        if not (math.isfinite(sums) and series.errors.min() > 0):
            raise InputError(f"data: {series.name} has a NaN, an infinity or a zero error bar.")
