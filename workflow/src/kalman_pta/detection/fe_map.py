"""The Fe statistic of Ellis et al. 2012, over the sky and against frequency.

It is the largest ln Λ of a steady Earth term, with the noise fixed. At any one frequency and
position, noise alone gives 2 Fe a χ² distribution with four degrees of freedom.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kalman_pta.detection.result import SearchResult
from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import linear_model
from kalman_pta.kalman.reduction import frequency_grid, inner_products
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.likelihood.signals.fe_statistic import fe
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.healpix import pixel_count, positions
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import red_process
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.physics.waveform import antenna_patterns

_NSIDE = 16  # for pixels of 3.7°, which is finer than the Earth term of any real array resolves


def fe_tables(
    data: Sequence[ToaSeries], search: SearchResult, cores: int = 1, nside: int = _NSIDE
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The highest on the sky at each frequency, and the map at the frequency of the very highest.

    The red noise and the background, as a common process, have the medians of the search.
    """
    span, band = Span.of(data), np.array(search.settings["band_nhz"]) * NANOHERTZ
    omegas = np.unique(frequency_grid(tuple(band), span.duration).clip(*band))
    pulsars, background = search.pulsars.set_index("pulsar"), _background(search, span)
    alpha, delta = positions(np.arange(pixel_count(nside)), nside)
    patterns = antenna_patterns(alpha, delta, np.array([each.direction for each in data]))

    def of_pulsar(series: ToaSeries) -> FloatArray:
        return _products(series, span, pulsars.loc[series.name], background, omegas)

    with serial_blas():
        products = np.concatenate(spread(of_pulsar, data, cores), axis=-1)
        heights = np.array([fe(each[None], patterns, np.inf)[0, 0] for each in products])
    f_nhz, peaks, best = omegas / NANOHERTZ, heights.argmax(axis=1), heights.max(axis=1).argmax()
    sky = pd.DataFrame({"ra_deg": np.degrees(alpha), "dec_deg": np.degrees(delta)})
    spectrum = pd.DataFrame({"f_nhz": f_nhz, "fe": heights.max(axis=1)})
    return (
        spectrum.join(sky.iloc[peaks].reset_index(drop=True)),
        sky.assign(f_nhz=f_nhz[best], fe=heights[best]).reset_index(names="pixel"),
    )


def _background(search: SearchResult, span: Span) -> list[Process]:
    settings, priors = search.settings, priors_of(search.settings["priors"])
    count, spectrum = settings["background_harmonics"], settings["spectrum"]
    if not (process := searched_background("common", priors, count, span, spectrum)):
        return []
    medians = {"background_index": priors.background_index[0], **search.posterior.median()}
    return [replace(process, parameters={name: medians[name] for name in process.parameters})]


def _products(
    series: ToaSeries, span: Span, found: pd.Series, shared: Sequence[Process], omegas: FloatArray
) -> FloatArray:
    """Those of `kalman.reduction`, under the noise that was `found` for this pulsar."""
    model, processes = linear_model(series, span), list(shared)
    if model.fits_red_noise:
        own = found[["red_amplitude_median", "red_index_median", "red_harmonics"]]
        processes.append(red_process(*own).over(span.duration))
    columns = [model.gaussian, *(each.scaled_basis(model.times) for each in processes)]
    model = replace(model, gaussian=np.hstack(columns))
    marginal = marginalise(model, found["sigma_median"], model.without_flat(model.data))
    return inner_products(model, [marginal], omegas)
