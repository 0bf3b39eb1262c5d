"""The config's two bands: for the experiments on frequencies, and under `timing`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from kalman_pta.detection.injection import outside_priors
from kalman_pta.errors import InputError
from kalman_pta.experiments.plan import TIMING_TARGETS, analyses_for
from kalman_pta.io.text.config import Config, Origins
from kalman_pta.likelihood.band import OMEGA_UNIT, in_words, omega_of
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.physics.aliasing import past_nyquist
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ, YEAR

_WITH_THE_SOURCE = {"realisations", "strains", "loud", "scaling"}  # experiments


def check_form(config: Mapping[str, Any], origins: Origins) -> None:
    """Before the schema's check, which could only say that YAML took 3:7 for the number 187."""
    timing = config.get("timing")
    forecast = timing.get("forecast") if isinstance(timing, Mapping) else None
    for key, section, unit in (
        (("band",), config, "nHz"),
        (("timing", "band"), timing, "nHz"),
        (("timing", "forecast", "band"), forecast, "nHz"),
        (("timing", "radio_mhz"), timing, "MHz"),
    ):
        band = section.get(key[-1]) if isinstance(section, Mapping) else None
        if not isinstance(band, list) and str(band).lower() not in ("none", "null", "~"):
            raise origins.error(key, f"{'.'.join(key)}: write it as [LO, HI], in {unit}.")


def apply_bands(config: Config, origins: Origins) -> None:
    """Set each prior on omega from its band. A saved config has both, and they agree."""
    for above, section, usual in (
        ("", config, Priors()),
        ("timing.", config["timing"], Priors.for_toas()),
    ):
        if section["band"] is None:
            continue
        try:
            omega = omega_of(f"{above}band", section["band"])
            if tuple(section["priors"]["omega"]) not in (omega, usual.omega):
                raise InputError(f"{above}band and {above}priors.omega conflict. Remove one.")
        except InputError as error:
            raise origins.error(tuple(f"{above}band".split(".")), error) from None
        section["priors"]["omega"] = list(omega)


def misplaced_band(config: Config) -> bool:
    only_timing = set(config["targets"]) <= set(TIMING_TARGETS)
    return bool(only_timing and config["band"] and not config["timing"]["band"])


def band_warnings(config: Config, schedule: Schedule) -> Iterator[str]:
    """About the experiments on frequencies, which print no verdict of their own."""
    priors = priors_of(config["priors"])
    (low, high), cycle = priors.omega, 2 * math.pi / (schedule.years * YEAR)
    if not schedule.uneven and (alias := past_nyquist(high, schedule.cadence_days)):
        yield alias
    if priors.omega != Priors().omega and math.sqrt(low * high) < cycle:
        yield (
            f"the band, {in_words([low / NANOHERTZ, high / NANOHERTZ])}, is mostly below one cycle "
            f"in the span, {cycle / NANOHERTZ:.3g} nHz, where a search is nearly blind. The key "
            f"band takes nHz, and {OMEGA_UNIT[:-1]}"
        )
    if _WITH_THE_SOURCE & {experiment for _, experiment in analyses_for(config)}:
        for each in (config["source"], *config["other_sources"]):
            yield from outside_priors(Source(**each), priors, config["model"])
