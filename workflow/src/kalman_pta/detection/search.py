"""A search of one data set, from measurements to a result."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from kalman_pta.detection import cautions
from kalman_pta.detection.arguments import (
    before_noise_fit,
    check_search,
    prepared,
    with_band,
    with_red_noise,
)
from kalman_pta.detection.background import background_of
from kalman_pta.detection.chain import chain_of
from kalman_pta.detection.explanation import about_rivals
from kalman_pta.detection.impostor import may_be_background
from kalman_pta.detection.next_peak import about_next_peak
from kalman_pta.detection.options import check_sources
from kalman_pta.detection.pairs import pair_correlations
from kalman_pta.detection.refit import against_null_noise, beside_candidate
from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.sources import Fitted, sources_of
from kalman_pta.inference.fit import fit_source
from kalman_pta.inference.precision import blaming_priors
from kalman_pta.kalman.compression import Compressed
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Bounds, Priors
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.limits.blind_spots import blind_spots
from kalman_pta.limits.frequencies import spectrum_flags
from kalman_pta.limits.galaxy import galaxy_flags, mass_limit
from kalman_pta.limits.several import limits_of
from kalman_pta.noise_fitting.array import with_fitted_noise
from kalman_pta.noise_fitting.options import Terms, check_fit_options, idle_terms
from kalman_pta.numerics.progress import Progress, silent
from kalman_pta.numerics.threads import available_cores, serial_blas
from kalman_pta.physics.cuts import cuts_of
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.observations import Series, Span, ToaSeries
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.pulsar_noise.posteriors import follow_up
from kalman_pta.pulsar_noise.screening import screen
from kalman_pta.standard import STANDARD, Default, chosen, single_frequencies_of

_MODEL, _NONE = Default("pulsar"), Default("none")


def search(
    data: Sequence[Series],
    *,
    model: str = _MODEL,
    priors: Priors | None = None,
    seed: int = 1,
    live_points: int = 1000,
    frequency_bins: int | None = None,
    cores: int | None = None,
    progress: Progress = silent,
    red_noise: str | None = None,
    background: str = _NONE,
    background_harmonics: int | None = None,
    trust: Collection[str] = (),
    distances: Mapping[str, Distance] | None = None,
    standard: bool = False,
    single_frequencies: int | None = None,
    band: Bounds | None = None,
    fit_noise: str = _NONE,
    noise_terms: Terms = None,
    spectrum: str = "power-law",
    sources: int = 1,
    _compressed: Mapping[str, Compressed | None] | None = None,
    _rivals: bool = True,
) -> SearchResult:
    """Search for a continuous wave, or for up to so many `sources` together.

    `model` is "pulsar" to integrate over each pulsar term's phase, "earth" to drop the pulsar
    terms, or "binary" for a source that chirps. For that, `distances` replace the pulsars' own.
    `frequency_bins` asks for ln B and upper limits against frequency: by default
    20 bins for times of arrival and none for frequencies. `single_frequencies` asks for limits at
    that many, by default as many as the bins. The result depends on the seed, and not on `cores`
    or on the order of pulsars or rows. `band` gives the frequencies to search in nHz, in place of
    `priors.omega`. `live_points` counts only where dynesty runs. `progress` is called with a line
    of text at each stage, and at each step of a long one.

    For times of arrival, `red_noise` takes the place of the choice that the data were read with.
    `background` is "none", "common", or "hd" for Hellings-Downs correlations, and its `spectrum` is
    "power-law", or "free" for an amplitude at each harmonic.
    A pulsar whose residuals look misread stops the search, unless `trust` names it.
    `fit_noise` is "none", "all", or "missing" for the pulsars with no white-noise values: their
    noise is fitted first, as by `fit_noise` with these `noise_terms`, and again beside a candidate.
    `standard` stands for model="binary", red_noise="fit", background="hd" and fit_noise="missing",
    unless given. A detection in times of arrival is weighed against its `rivals`.
    """
    model, background = chosen("model", model, standard), chosen("background", background, standard)
    red_noise = red_noise or (STANDARD["red_noise"] if standard else None)
    check_search(
        data, model, seed, live_points, frequency_bins, single_frequencies, cores, standard
    )
    check_fit_options(fit_noise := chosen("fit_noise", fit_noise, standard), noise_terms)
    harmonics, cores = harmonics_of(background, background_harmonics), cores or available_cores()
    priors = priors if band is None else with_band(data, priors, band)
    data, priors = prepared(
        data, model, priors, before_noise_fit(red_noise, fit_noise), background, distances, spectrum
    )
    check_sources(sources, priors)
    data = with_fitted_noise(data, fit_noise, noise_terms, seed, cores, progress)
    data = with_red_noise(data, red_noise)
    toas = isinstance(data[0], ToaSeries)
    if frequency_bins is None:
        frequency_bins = 20 if toas else 0
    if priors.omega[0] == priors.omega[1]:
        frequency_bins = min(frequency_bins, 1)
    singles = single_frequencies_of(frequency_bins, single_frequencies, priors.omega)
    signal, trust_warnings = SIGNALS[model], list(screen(data, priors, trust, cores))
    process = searched_background(background, priors, harmonics, Span.of(data), spectrum)
    fit_to = partial(
        fit_source,
        model=model,
        priors=priors,
        seed=seed,
        live_points=live_points,
        cores=cores,
        progress=progress,
        background=process,
    )
    data, fit, refit = beside_candidate(
        data, fit_to(data, compressed=_compressed), fit_to, seed, progress
    )
    with serial_blas(), blaming_priors(priors):
        found, problem = sources_of(fit, sources, toas and _rivals, seed, progress), fit.problem
        progress("tracking each pulsar")
        detail = follow_up(found.solution, seed)
        background_fit = background_of(fit, found, seed) if process else None
        pairs = pair_correlations(found.solution) if process else None
        suspect = found.several.members[-1] if found.several else fit
        impostor = toas and not process and may_be_background(suspect, progress)
        known = found.last.known if found.last and len(found.each) == sources and _rivals else ()
        next_peak = list(about_next_peak(problem, known, seed, progress))
        blind = blind_spots(problem.surrogate.exact, problem.cube)
        bins, limits = limits_of(fit, found.several, frequency_bins, singles, blind, seed, progress)
        galaxy = mass_limit(problem, seed, progress) if priors.distance_mpc else None
    loudest, *others = (_fields(each, signal) for each in found.each)
    if background_fit:
        loudest["posterior"] = loudest["posterior"].join(background_fit.spectra)
    posterior = loudest["posterior"]
    timed = [series for series in data if isinstance(series, ToaSeries)]
    fitted = {series.name: series.fit for series in timed if series.fit}
    warnings = [
        *trust_warnings,
        *idle_terms(noise_terms, fitted, [series.name for series in data]),
        *found.warnings,
        *next_peak,
        *cautions.about_neighbours(found.several, signal, problem.cube.duration),
        *cautions.of_each(
            about_rivals(x.ln_bayes_factor, x.rivals or {}, not signal.steady, not priors.sky)
            for x in found.each
        ),
        *cautions.about_band(data, problem.cube.priors.omega, blind, priors.omega),
        *cautions.before_search(data, priors),
        *([cautions.UNMODELLED_BACKGROUND] if impostor else []),
        *cautions.about_distances(data, detail.pulsars),
        *cautions.of_each(
            cautions.about_source(x["posterior"], x["ln_bayes_factor"], priors)
            for x in (loudest, *others)
        ),
        *cautions.about_pulsars(detail.pulsars, signal, "wander" if toas else "sigma"),
        *cautions.about_shallow_noise(
            data, posterior["omega"].median(), priors.omega[1], fit.ln_bayes_factor, detail.pulsars
        ),
    ]
    if background_fit:
        ln_common = background_fit.summary["ln_bayes_factor_common"]
        warnings += cautions.about_background(data, posterior, priors, ln_common)
    noises = {series.red_noise for series in timed}
    posteriors = [each["posterior"] for each in (loudest, *others)]
    return SearchResult(
        **loudest,
        pulsars=detail.pulsars,
        pulsar_posterior=detail.draws,
        tracking=detail.tracking,
        spectrum=against_null_noise(bins, fit),
        flags=(
            *fit.flags,
            *found.flags,
            *(background_fit.flags if background_fit else ()),
            *spectrum_flags(fit, None if others else bins),
            *galaxy_flags(galaxy),
        ),
        warnings=tuple(warnings),
        diagnostics=fit.summary
        | found.diagnostics
        | ({"ln_bayes_factors": refit} if refit else {}),
        noise_doubt=cautions.about_noise(data, detail.pulsars),
        settings={
            "data": "toas" if toas else "frequencies",
            "model": model,
            "sources": sources,
            "priors": priors.as_lists(),
            "band_nhz": [float(f"{omega / NANOHERTZ:.15g}") for omega in problem.cube.priors.omega],
            "seed": seed,
            "live_points": live_points,
            "frequency_bins": frequency_bins,
            "single_frequencies": singles,
            "reference_mjd": Span.of(data).first_mjd,
            "red_noise": ", ".join(sorted(noises)) or "wander",
            "background": background,
            "background_harmonics": harmonics,
            "spectrum": spectrum,
            "limits_background": background,
            "trust": sorted(trust),
            "reading": cautions.by_line(data, "provenance"),
            "cuts": cuts_of(data),
            "fitted_noise": fitted,
        },
        background=background_fit.summary if background_fit else None,
        correlations=pairs,
        galaxy=galaxy,
        limits=limits,
        blind_spots_nhz=[[omega / NANOHERTZ for omega in spot] for spot in blind],
        source_counts=found.counts,
        chain=chain_of(posteriors, detail.draws, timed) if toas else None,
        _others=others,
        _toas=timed,
        _likelihoods=None if others else posterior.assign(log_likelihood=fit.ln_likelihoods),
    )


def _fields(source: Fitted, signal: Signal) -> dict[str, Any]:
    """Those of a result that are one source's own."""
    posterior = pd.DataFrame(source.samples, columns=signal.parameters)
    return {
        "ln_bayes_factor": source.ln_bayes_factor,
        "ln_bayes_factor_error": source.error,
        "posterior": posterior.assign(**signal.derived(source.samples)),
        "rivals": source.rivals,
    }
