"""Other codes' likelihoods, each set up to be as quick as it can be. They are an optional extra."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kalman_pta.detection.chain import cw_parameters
from kalman_pta.physics.observations import FrequencySeries, Span, ToaSeries
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY
from kalman_pta.physics.wandering import GAMMA
from kalman_pta.physics.waveform import amplitudes

LnLikelihood = Callable[[Source], float]


def celerite_likelihood(data: Sequence[FrequencySeries], sigma: float) -> LnLikelihood:
    """The same Ornstein-Uhlenbeck noise, factorised once, for data with shared epochs.

    The pulsars are laid end to end, many damping times apart, so that one call does them all.
    """
    import celerite2

    times, unit = Span.of(data).seconds(data[0].mjd), data[0].errors[0]
    process = celerite2.GaussianProcess(
        celerite2.terms.RealTerm(a=(sigma / unit) ** 2 / (2 * GAMMA), c=GAMMA)
    )
    joined = (times + np.arange(len(data))[:, None] * round(20 / GAMMA)).ravel()
    process.compute(joined, yerr=np.concatenate([series.errors for series in data]) / unit)
    measured = np.array([series.residuals for series in data]) / unit
    spin = np.array([series.pulsar.spin_frequency(times) for series in data]) / unit
    directions = np.array([series.direction for series in data])

    def ln_likelihood(source: Source) -> float:
        turning = np.array([np.cos(source.omega * times), np.sin(source.omega * times)])
        z = amplitudes(source.as_array(), directions).T @ turning
        return float(process.log_likelihood((measured + spin * z).ravel()))

    return ln_likelihood


def enterprise_parameters(source: Source) -> dict[str, float]:
    """A source in the conventions of enterprise's `cw_delay`."""
    steady = replace(source, h0=source.h0 or 1e-50, chirp_mass=None)
    return {name: value.item() for name, value in cw_parameters(steady.as_array()[None]).items()}


def enterprise_likelihood(
    pulsars: Sequence[Any],
    noise: Sequence[Any],
    values: dict[str, float],
    first_mjd: float,
    **more: float,
) -> LnLikelihood:
    """A wave over each pulsar's `noise` model, whose parameters are fixed at `values`.

    It is a steady Earth term, unless there are `more` arguments for `cw_delay`.
    """
    from enterprise.signals import deterministic_signals, parameter, signal_base
    from enterprise_extensions.deterministic import cw_delay

    names = enterprise_parameters(Source())
    free = {name: parameter.Uniform(-100, 100)(name) for name in names}
    delay = cw_delay(**free, **more, tref=first_mjd * DAY)
    wave = deterministic_signals.Deterministic(delay, name="cw")
    array = signal_base.PTA([(own + wave)(each) for each, own in zip(pulsars, noise, strict=True)])
    array.set_default_params(values)
    return lambda source: float(array.get_lnlikelihood(enterprise_parameters(source)))


def enterprise_pulsar(series: ToaSeries) -> Any:
    from enterprise.pulsar import FeatherPulsar

    pulsar = FeatherPulsar()
    pulsar.name, pulsar.pos = series.name, series.direction
    pulsar.toas, pulsar.residuals = series.mjd * DAY, series.residuals
    pulsar.toaerrs, pulsar.Mmat = series.errors, series.design
    pulsar.pdist = series.distance.kpc, series.distance.error_kpc
    return pulsar


def white_noise() -> Any:
    """enterprise's cheapest model: fixed white noise, and the timing model integrated out once."""
    from enterprise.signals import gp_signals, parameter, white_signals

    errors = white_signals.MeasurementNoise(parameter.Constant(1))
    return gp_signals.MarginalizingTimingModel() + errors


def white_enterprise_likelihood(data: Sequence[ToaSeries]) -> LnLikelihood:
    pulsars, first_mjd = list(map(enterprise_pulsar, data)), Span.of(data).first_mjd
    return enterprise_likelihood(pulsars, [white_noise()] * len(data), {}, first_mjd)
