"""Noise values that are a pulsar's whole model, as a fit's are, in place of any that it had."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.timing.events import delay_terms
from kalman_pta.io.timing.noise_model import Conventions, NoiseModel
from kalman_pta.io.timing.noise_values import Layer, NoiseValues, key_of
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.covariance import covariance
from kalman_pta.physics.noise.delays import Delay
from kalman_pta.physics.noise.process import RED_HARMONICS, SCATTERING_NOISE, Process
from kalman_pta.physics.noise.scaling import SCATTERING
from kalman_pta.physics.noise.white import Ecorr, White
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY

_SAME = 0.02  # the share by which a TOA's variance may change


def with_values(series: ToaSeries, values: Mapping[str, float], where: str) -> ToaSeries:
    """The keys are those of a noise file, less the pulsar's name."""
    record = TimingRecord(
        name=series.name,
        pos=series.direction,
        toas=series.mjd * DAY,
        residuals=series.observed,
        toaerrs=series.raw_errors,
        freqs=series.radio_mhz,
        backend_flags=series.backends,
        telescope=series.telescopes,
        Mmat=series.design,
        wideband=series.dms,
    )
    model = NoiseModel(record, [Layer(where, values, certain=True, whole=True)], where)
    new = model.series(series.red_noise, Conventions())
    return replace(
        series,
        residuals=new.residuals,
        noise=new.noise,
        unmodelled=new.unmodelled,
        noise_remarks=new.noise_remarks,
    )


def values_of(series: ToaSeries) -> dict[str, float]:
    """Of its white noise and its power laws, by those keys."""
    sizes: dict[str, float] = {}
    for white in series.terms(White):
        for kind, size in white.known.items():
            sizes[key_of(white.name, kind if "efac" in kind else f"log10_{kind}")] = size
    for ecorr in series.terms(Ecorr):
        sizes[key_of(ecorr.name, "log10_ecorr")] = ecorr.known["ecorr"]
    for process in series.terms(Process):
        name = SCATTERING_NOISE if process.scaling == SCATTERING else process.name
        sizes[f"{name}_log10_A"], sizes[f"{name}_gamma"] = process.known.values()
    return {key: math.log10(value) if "log10_" in key else value for key, value in sizes.items()}


def as_written(series: ToaSeries) -> ToaSeries:
    """With the noise that a feather file can say, and no fixed delays. It warns of any change."""
    if series.dms:
        raise InputError(
            f"{series.name} has wideband DMs, which a feather file cannot hold. In Python, "
            "simulate_like copies such an array."
        )
    names, plain = [term.name for term in series.terms(White)], series
    if len(set(names)) < len(names):  # a par file gave one backend several values
        others = [term for term in series.noise if not isinstance(term, White)]
        plain = replace(series, raw_errors=series.errors, noise=tuple(others))
    efac = {} if plain.terms(White) else {"efac": 1.0}
    new = with_values(plain, efac | all_values_of(plain), "--like")
    if not np.allclose(_variances(new), _variances(series), rtol=_SAME, atol=0):
        message = (
            f"{series.name}: a feather file cannot say all of its noise, so the copy's differs"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return replace(new, residuals=0 * new.residuals, remarks=(), unmodelled=())


def _variances(series: ToaSeries) -> FloatArray:
    noise = covariance(series)
    return noise.errors**2 + noise.ecorr**2 + (noise.gaussian**2).sum(axis=1)


def all_values_of(series: ToaSeries) -> dict[str, float]:
    """`values_of`, and each power law's harmonics and chromatic index where they are unusual."""
    found = values_of(series)
    for process in series.terms(Process):
        name = SCATTERING_NOISE if process.scaling == SCATTERING else process.name
        if len(process.frequencies) != RED_HARMONICS:
            found[f"{name}_components"] = len(process.frequencies)
        if name == SCATTERING_NOISE and process.scaling != SCATTERING:
            found[f"{name}_idx"] = process.scaling.index
    return found


def delays_from(name: str, values: Mapping[str, float]) -> list[Delay]:
    return list(delay_terms((), NoiseValues(name, [Layer("noise", values)]), []))
