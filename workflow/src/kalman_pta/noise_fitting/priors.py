"""What a fit of one pulsar's noise leaves free, by the keys of a noise file."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kalman_pta.errors import ArgumentError
from kalman_pta.io.timing.noise_values import key_of
from kalman_pta.noise_fitting.options import FIT, TERMS, Setting
from kalman_pta.physics.noise.parameters import Uniform
from kalman_pta.physics.noise.process import DM_NOISE, RED_NOISE, SCATTERING_NOISE
from kalman_pta.physics.noise.white import backend_rows, epoch_labels
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY

HARMONICS = (10, 20, 30, 50, 70, 100)  # among which the evidence chooses

_FACTOR, _SECONDS, _DEPTH = Uniform(0.1, 10), Uniform(-9, -5), Uniform(-10, -2)
_ANY_EPOCH = Uniform(0, 0)  # stands for the pulsar's span
_WHITE = {
    "efac": _FACTOR,
    "log10_t2equad": _SECONDS,
    "log10_tnequad": _SECONDS,
    "log10_ecorr": _SECONDS,
    "dmefac": _FACTOR,
    "log10_dmequad": Uniform(-7, -0.5),
}
_POWER_LAW = {"log10_A": Uniform(-20, -11), "gamma": Uniform(0, 7)}
_TERMS = {
    r"red_noise|dm_gp|chrom_gp|cn_[\d.]+_gp|hf_noise|(band|group)_noise_.+": _POWER_LAW,
    r"gp_sw": {"log10_A": Uniform(-10, 1), "gamma": Uniform(-4, 4)},
    r"basis_ecorr(_.+)?": {"log10_ecorr": _SECONDS},
    r"expd-[\d.]+_.+|dm_?exp(_\d+)?": {
        "log10_Amp": _DEPTH,
        "log10_tau": Uniform(0, 2.5),
        "t0": _ANY_EPOCH,
    },
    r"dmgauss": {"log10_Amp": _DEPTH, "log10_sigma": Uniform(0, 3), "epoch": _ANY_EPOCH},
    r"dm1yr": {"log10_Amp": _DEPTH, "phase": Uniform(0, 2 * math.pi)},
    r"n_earth": {"": Uniform(0, 20)},
}
_SHAPES = ("components", "idx", "sign_param")  # which a term has only if they are given
_ENDINGS = {*_SHAPES, *(ending for each in _TERMS.values() for ending in each if ending)}
_ONE_BAND = 1.1  # the ratio of radio frequencies within which all noise looks achromatic


@dataclass(frozen=True)
class NoisePriors:
    settings: dict[str, float | Uniform]
    optional: tuple[str, ...]  # the processes that the evidence may drop
    notes: tuple[str, ...]


def noise_priors(series: ToaSeries, terms: Mapping[str, Setting], has_dmx: bool) -> NoisePriors:
    """The usual model for these TOAs, with the user's `terms`."""
    settings: dict[str, Any] = dict(_white_priors(series))
    optional, notes = _usual_processes(series, has_dmx)
    for name in optional:
        settings |= _term_priors(name, series)
    # A whole term comes before its keys, and a key for every backend before one for a single one.
    for key, setting in sorted(terms.items(), key=lambda each: len(each[0])):
        name, ending = _split(key)
        if not (usual := _term_priors(name, series)):
            settings |= _white_settings(series, key, setting)
            continue
        optional = [each for each in optional if each != name]
        settings = usual | settings
        if setting is None and ending:
            raise ArgumentError("{} can leave out {} only as a whole.", TERMS, name)
        if setting is None:
            settings = {k: v for k, v in settings.items() if _split(k)[0] != name}
        elif setting != FIT and (ending or key in usual):
            settings[key] = setting
        elif setting != FIT or ending in _SHAPES:
            example = f"{next(iter(usual))} can" if setting != FIT else "it needs to"
            template = "{} cannot set {} so, though {} have a value."
            raise ArgumentError(template, TERMS, key, example)
    kept = {
        key: Uniform(*value) if isinstance(value, list) else value
        for key, value in sorted(settings.items())
        if value is not None
    }
    if not kept:
        raise ArgumentError("{} leaves {} no noise to fit.", TERMS, series.name)
    return NoisePriors(kept, tuple(optional), notes)


def _split(key: str) -> tuple[str, str]:
    """The name of a term, and which of its values is meant, if one is."""
    ending = next((each for each in _ENDINGS if key.endswith(f"_{each}")), "")
    return key.removesuffix(f"_{ending}") if ending else key, ending


def _term_priors(name: str, series: ToaSeries) -> dict[str, Uniform]:
    priors = next((each for form, each in _TERMS.items() if re.fullmatch(form, name)), {})
    span = Uniform(float(series.mjd.min()), float(series.mjd.max()))
    return {key_of(name, k): span if each is _ANY_EPOCH else each for k, each in priors.items()}


def _white_priors(series: ToaSeries) -> Iterator[tuple[str, Uniform]]:
    for backend, rows in backend_rows(series.backends).items():
        kinds = ["efac", "log10_t2equad"]
        if np.bincount(epoch_labels(series.mjd[rows] * DAY)).max() > 1:
            kinds.append("log10_ecorr")
        if series.dms and not np.isnan(series.dms.residuals[rows]).all():
            kinds += ["dmefac", "log10_dmequad"]
        yield from ((key_of(backend, kind), _WHITE[kind]) for kind in kinds)


def _white_settings(series: ToaSeries, key: str, setting: Setting) -> dict[str, Any]:
    """A key with no backend is for each that can have it. One kind of EQUAD replaces the other."""
    found: dict[str, Any] = {}
    usual = dict(_white_priors(series))
    for backend in backend_rows(series.backends):
        for kind, prior in _WHITE.items():
            own, other = key_of(backend, kind), key_of(backend, kind.replace("tnequad", "t2equad"))
            if key in (kind, own) and other in usual:
                found |= {} if setting is None else {other: None}
                found[own] = prior if setting == FIT else setting
    if not found and key not in _WHITE:
        template = "{} has {}, which is no term or key of {}'s noise. Its backends are {}."
        names = ", ".join(backend_rows(series.backends)) or "unnamed"
        raise ArgumentError(template, TERMS, key, series.name, names)
    return found


def _usual_processes(series: ToaSeries, has_dmx: bool) -> tuple[list[str], tuple[str, ...]]:
    radio = series.radio_mhz
    if not (radio > 0).all():
        return [RED_NOISE], ("it lacks radio frequencies, so its red noise stands for any other",)
    low, high = np.quantile(radio.clip(max=1e6), [0.02, 0.98])
    if high > _ONE_BAND * low:
        return [RED_NOISE, *[DM_NOISE] * (not has_dmx), SCATTERING_NOISE], ()
    if series.dms:
        return [RED_NOISE, *[DM_NOISE] * (not has_dmx)], ()
    note = "at one radio frequency dispersion noise cannot be told from red noise, which has both"
    return [RED_NOISE], (note,)
