"""Noise values that are a pulsar's whole model, as a fit's are, in place of any that it had."""

import math
from collections.abc import Mapping
from dataclasses import replace

from kalman_pta.io.timing.events import delay_terms
from kalman_pta.io.timing.noise_model import Conventions, NoiseModel
from kalman_pta.io.timing.noise_values import Layer, NoiseValues, key_of
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.physics.noise.delays import Delay
from kalman_pta.physics.noise.process import SCATTERING_NOISE, Process
from kalman_pta.physics.noise.scaling import SCATTERING
from kalman_pta.physics.noise.white import Ecorr, White
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY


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


def delays_from(name: str, values: Mapping[str, float]) -> list[Delay]:
    return list(delay_terms((), NoiseValues(name, [Layer("noise", values)]), []))
