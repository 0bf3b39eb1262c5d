"""A fit of the background to one array, from times of arrival to a result."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.background.common import CommonProcess
from kalman_pta.background.measurement import Measurement
from kalman_pta.background.optimal_statistic import OptimalStatistic
from kalman_pta.background.result import CAUSES, BackgroundFit
from kalman_pta.checks import check_counts, check_data
from kalman_pta.detection import cautions
from kalman_pta.detection.arguments import before_noise_fit, with_red_noise
from kalman_pta.detection.options import changed, check_background_options
from kalman_pta.detection.pairs import pair_table
from kalman_pta.errors import InputError
from kalman_pta.inference.fit import build_exact
from kalman_pta.inference.precision import blaming_priors
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.likelihood.noise.choice import named_background
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.noise_fitting.array import with_fitted_noise
from kalman_pta.noise_fitting.options import Terms, check_fit_options, idle_terms
from kalman_pta.numerics.progress import Progress, silent
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import available_cores, serial_blas
from kalman_pta.physics.cuts import cuts_of
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Series, Span, ToaSeries
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.pulsar_noise.posteriors import without_source
from kalman_pta.pulsar_noise.screening import screen
from kalman_pta.standard import MEASURED_BACKGROUNDS

PRIORS = ("wander", "red_amplitude", "red_index", "background", "background_index", "log10_rho")
_NOISE_DRAWS = 300  # which leave the optimal statistic's mean S/N with an error of about 0.05
_SYSTEMATIC = 3.0  # the S/N from which a monopole or a dipole is warned of


def fit_background(
    data: Sequence[ToaSeries],
    *,
    priors: Priors | None = None,
    red_noise: str = "fit",
    background: str = "hd",
    spectrum: str = "power-law",
    background_harmonics: int | None = None,
    fit_noise: str = "none",
    noise_terms: Terms = None,
    trust: Collection[str] = (),
    seed: int = 1,
    cores: int | None = None,
    progress: Progress = silent,
    _bayes_factors: bool = True,
) -> BackgroundFit:
    """Measure the background in times of arrival, with no source.

    `background` is the correlation whose posterior is wanted: "hd", "common", "monopole" or
    "dipole". With the `spectrum` "power-law" each of those gets a Bayes factor. With "free" none
    does, and every frequency has its own amplitude. The default `priors` are
    `Priors.for_background()`, whose index is free. The other arguments are those of `search`.
    """
    priors = priors or Priors.for_background()
    model: dict[str, Any] = {"red_noise": red_noise, "background": background, "spectrum": spectrum}
    model |= {"background_harmonics": harmonics_of("common", background_harmonics)}
    check_counts(seed=seed, cores=cores)
    check_background_options(priors, changed(priors) - {"wander"}, **model)
    check_fit_options(fit_noise, noise_terms)
    check_array(data)
    cores, count = cores or available_cores(), model["background_harmonics"]
    array = with_red_noise(data, before_noise_fit(red_noise, fit_noise))
    array = with_fitted_noise(array, fit_noise, noise_terms, seed, cores, progress)
    array, span = with_red_noise(array, red_noise), Span.of(array)
    trusted = list(screen(array, priors, trust, cores))
    kinds = MEASURED_BACKGROUNDS if _bayes_factors and spectrum == "power-law" else [background]
    processes = {kind: named_background(kind, priors, count, span, spectrum) for kind in kinds}
    with serial_blas(), blaming_priors(priors):
        exact = build_exact(array, SIGNALS["earth"], priors, count, cores=cores, progress=progress)
        progress("summing over the common process")
        common = CommonProcess.of(exact, FourierProducts.of(exact))
        pulsars = without_source(exact, common.grid.likeliest, seed)
        pulsars.insert(1, "ln_dropout_factor", common.ln_dropout_factors)
        progress("working out the optimal statistic")
        backgrounds, sums = common.pair_sums(_NOISE_DRAWS, rng := stream(seed, "optimal statistic"))
        statistic = OptimalStatistic.of(backgrounds, sums, exact.directions, rng)
        found = Measurement.of(common, processes, background, seed, progress)
    fitted = {each.name: each.fit for each in array if isinstance(each, ToaSeries) and each.fit}
    return BackgroundFit(
        posterior=(posterior := found.posterior),
        spectrum=_spectrum_table(found.process, posterior),
        correlations=found.correlations,
        optimal_statistic=statistic.summary,
        statistic_draws=statistic.draws,
        pairs=pair_table(exact, sums),
        pulsars=pulsars,
        flags=tuple(found.flags()),
        warnings=(
            *trusted,
            *found.warnings(),
            *idle_terms(noise_terms, fitted, [series.name for series in array]),
            *cautions.about_reading(array),
            *cautions.about_own_noise(pulsars, "wander"),
            *cautions.about_background(array, posterior, priors, common.ln_bayes_factor),
            *_about_systematics(statistic.summary["together"]),
        ),
        noise_doubt=cautions.about_noise(array, pulsars),
        diagnostics=found.diagnostics,
        settings={
            **model,
            "priors": {name: priors.as_lists()[name] for name in PRIORS},
            "seed": seed,
            "reference_mjd": span.first_mjd,
            "trust": sorted(trust),
            "reading": cautions.by_line(array, "provenance"),
            "cuts": cuts_of(array),
            "fitted_noise": fitted,
        },
    )


def check_array(data: Sequence[Series]) -> None:
    check_data(data)
    if not isinstance(data[0], ToaSeries) or len(data) < 2:
        raise InputError("data: a background is measured on the TOAs of two or more pulsars.")


def _spectrum_table(process: Process, posterior: pd.DataFrame) -> pd.DataFrame:
    """ρ at each frequency, which a power law implies too."""
    values = np.log10(process.scales(posterior.to_numpy())[:, : len(process.frequencies)])
    columns = {f"log10_rho_{name}": np.quantile(values, x, axis=0) for name, x in QUANTILES.items()}
    return pd.DataFrame({"f_nhz": 2 * np.pi * process.frequencies / NANOHERTZ, **columns})


def _about_systematics(together: dict[str, dict[str, float]] | None) -> Iterator[str]:
    """A loud background scatters the other two as well, so each must also rival its S/N."""
    for name, cause in CAUSES.items():
        if together and together[name]["snr"] > max(_SYSTEMATIC, together["hd"]["snr"] / 2):
            yield (
                f"the pairs hold a {name} with S/N {together[name]['snr']:.1f}, as from {cause}. "
                "Beside other red noise, that can pass for Hellings-Downs in the Bayes factors"
            )
