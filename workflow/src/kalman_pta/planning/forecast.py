"""A forecast for one array, from times of arrival or a table of pulsars to a result."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kalman_pta.checks import check_counts, check_data
from kalman_pta.detection import cautions
from kalman_pta.detection.arguments import before_noise_fit, with_band, with_red_noise
from kalman_pta.errors import ArgumentError, InputError, listed
from kalman_pta.inference.precision import blaming_priors
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.noise_fitting.array import with_fitted_noise
from kalman_pta.noise_fitting.options import Terms, check_fit_options
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, silent
from kalman_pta.numerics.threads import available_cores, serial_blas, spread
from kalman_pta.physics.cuts import cuts_of
from kalman_pta.physics.future import extended, planned
from kalman_pta.physics.noise.spectra import BINARY_INDEX
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.red_noise import background_process
from kalman_pta.physics.schedule import FIRST_MJD
from kalman_pta.physics.simulation import own_red_noise
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, NANOHERTZ, YEAR
from kalman_pta.planning.arguments import check_forecast, check_planned, epochs_of
from kalman_pta.planning.noise import Noisy, own_noise
from kalman_pta.planning.response import Response
from kalman_pta.planning.result import Forecast
from kalman_pta.planning.tables import Question, answers
from kalman_pta.pulsar_noise.screening import screen

_USUAL_BACKGROUND = 2.4e-15  # NANOGrav's at γ = 13/3 (Agazie et al. 2023), for a table alone
_USUAL_BAND = (1.0, 100.0)  # nHz
_FREQUENCIES = 80  # across the band, and more where the timing model absorbs a wave


def forecast(
    data: Sequence[ToaSeries] = (),
    *,
    pulsars: Sequence[Pulsar] = (),
    years: float = 0.0,
    band: Bounds | None = None,
    sky: tuple[float, float] | None = None,
    snr: float = 7.0,
    chirp_mass: float = 1e9,
    share: float = 0.9,
    sources: Sequence[Source] = (),
    red_noise: str = "fit",
    background_amplitude: float | None = None,
    background_index: float = BINARY_INDEX,
    background_harmonics: int | None = None,
    fit_noise: str = "none",
    noise_terms: Terms = None,
    trust: Collection[str] = (),
    seed: int = 1,
    cores: int | None = None,
    progress: Progress = silent,
) -> Forecast:
    """What an array could see, and which of its pulsars matter.

    `pulsars` add to the `data` or stand for them, and each needs its `error_s`, `cadence_days` and
    `span_years`. All are observed for `years` more. The sensitivity is the strain that reaches
    `snr`, in a `band` in nHz, over the whole sky or at the position `sky` in radians. The smallest
    set of pulsars that keeps a `share` of it is chosen. Each of `sources` gets its own
    signal-to-noise ratio. The background's amplitude is fitted to the data, unless it is given.
    The other arguments are those of `search`, and the `seed` serves `fit_noise` alone.
    """
    numbers = {"years": years, "snr": snr, "chirp_mass": chirp_mass, "share": share}
    assumed = {"background_amplitude": background_amplitude, "background_index": background_index}
    check_forecast(**numbers, **assumed)
    check_counts(seed=seed, cores=cores)
    check_fit_options(fit_noise, noise_terms)
    check_planned(pulsars, years)
    _check_array(data, pulsars)
    priors = replace(Priors.for_toas(), sky=sky, background_index=(background_index,) * 2)
    priors = with_band((), priors, _USUAL_BAND if band is None else band)
    cores, harmonics = cores or available_cores(), harmonics_of("common", background_harmonics)
    array: Any = with_red_noise(data, before_noise_fit(red_noise, fit_noise)) if data else []
    noisy, trusted, amplitude = list[Noisy](), [], background_amplitude
    if data:
        array = with_fitted_noise(array, fit_noise, noise_terms, seed, cores, progress)
        array = with_red_noise(array, red_noise)
        trusted = list(screen(array, priors, trust, cores))
    with serial_blas(), blaming_priors(priors):
        if data:
            noisy, (amplitude, _) = own_noise(array, priors, amplitude, harmonics, cores, progress)
        amplitude = _USUAL_BACKGROUND if amplitude is None else amplitude
        noisy = _observed(noisy, pulsars, years, cores)
        span = Span.of([each.series for each in noisy])
        progress(f"working out the response of {len(noisy)} pulsars")
        count = round(harmonics * span.duration / (Span.of(data) if data else span).duration)
        background = background_process(amplitude, background_index).over(span.duration, count)
        omegas = _frequencies(priors.omega, span.duration)
        models = spread(lambda each: linear_model(each.series, span), noisy, cores)
        every = np.append(omegas, [each.omega for each in sources])
        response = Response.of(models, [each.sigma for each in noisy], every, background, cores)
        question = Question(len(omegas), sky, snr, chirp_mass, share, sources)
        found = answers(response, noisy, span, {each.name for each in pulsars}, question)
    origin = "given" if background_amplitude is not None else "fitted" if data else "assumed"
    found["background"] |= {"amplitude": amplitude, "index": background_index, "origin": origin}
    return Forecast(
        **found,
        warnings=(*trusted, *cautions.about_reading(array), *_about_chirps(sources)),
        noise_doubt=cautions.about_missing_noise(array),
        settings={
            **numbers,
            **assumed,
            "band_nhz": [float(f"{omega / NANOHERTZ:.15g}") for omega in priors.omega],
            "sky": sky and list(sky),
            "red_noise": red_noise,
            "background_harmonics": harmonics,
            "span_years": span.duration / YEAR,
            "trust": sorted(trust),
            "reading": cautions.by_line(array, "provenance"),
            "cuts": cuts_of(array),
            "fitted_noise": {each.name: each.fit for each in array if each.fit},
        },
    )


def _check_array(data: Sequence[ToaSeries], pulsars: Sequence[Pulsar]) -> None:
    if not (data or pulsars):
        raise InputError("data: a forecast needs times of arrival, a table of pulsars, or both.")
    if data:
        check_data(data)
        if not isinstance(data[0], ToaSeries):
            raise ArgumentError.for_toas("forecast")
    names = [each.name for each in data] + [each.name for each in pulsars]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(
            f"pulsars: the array has {listed(twice, 6)} twice. Exclude a pulsar's data, if its row "
            "of the table is to stand for them."
        )


def _observed(
    known: Sequence[Noisy], pulsars: Sequence[Pulsar], years: float, cores: int
) -> list[Noisy]:
    """The array as it will be, in order of name. The table's spans end where the data do."""
    now = Span.of([each.series for each in known]).last_mjd if known else FIRST_MJD
    end = now + years * YEAR / DAY
    found = spread(lambda x: replace(x, series=extended(x.series, now, end)), known, cores)
    for pulsar in pulsars:
        mjd = end - (pulsar.cadence_days or 0) * np.arange(epochs_of(pulsar, years))[::-1]
        series = planned(pulsar.name, pulsar.direction, mjd, pulsar.error_s or 0)
        terms = (red.over(np.ptp(mjd) * DAY),) if (red := own_red_noise(pulsar)) else ()
        found.append(Noisy(replace(series, noise=terms, red_noise="power-law")))
    return sorted(found, key=lambda each: each.series.name)


def _frequencies(band: Bounds, duration: float) -> FloatArray:
    near = np.add.outer(2 * np.pi / YEAR * np.arange(1, 3), np.pi / 2 / duration * np.arange(-5, 6))
    return np.unique(np.append(np.geomspace(*band, _FREQUENCIES), near).clip(*band))


def _about_chirps(sources: Sequence[Source]) -> Iterator[str]:
    if any(each.chirp_mass for each in sources):
        yield "a source's signal-to-noise ratio is that of a steady wave, whatever its chirp_mass"
