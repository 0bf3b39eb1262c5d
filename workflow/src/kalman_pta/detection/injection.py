"""Record the injected sources in a result, with warnings of any that its priors leave out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from kalman_pta.likelihood.band import OMEGA_UNIT, in_words, within
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

_SAME_PLACE = math.radians(1)


def with_injected(result: "SearchResult", sources: Sequence[Source]) -> "SearchResult":
    priors, model = priors_of(result.settings["priors"]), result.settings["model"]
    missed = [warning for each in sources for warning in outside_priors(each, priors, model)]
    known: dict[str, object] = {"injected": sources[0].as_dict() if sources else None}
    known |= {"other_injected": [each.as_dict() for each in sources[1:]]} if sources[1:] else {}
    return replace(result, warnings=(*missed, *result.warnings), settings=result.settings | known)


def outside_priors(source: Source, priors: Priors, model: str) -> Iterator[str]:
    """A strain of zero is no source, and is outside none."""
    if not source.h0:
        return
    if not within(source.omega, priors.omega):
        band = in_words([omega / NANOHERTZ for omega in priors.omega])
        yield (
            f"the injected source, at {source.omega / NANOHERTZ:.4g} nHz, is outside the band of "
            f"{band}, so the search cannot recover it. Its {OMEGA_UNIT[:-1]}"
        )
    for name, used in (("h0", not priors.distance_mpc), ("chirp_mass", model == "binary")):
        value, (low, high) = getattr(source, name), getattr(priors, name)
        if used and value and not within(value, (low, high)):
            yield f"the injected {name}, {value:g}, is outside its prior of {low:g} to {high:g}"
    if priors.sky:
        alpha, delta = priors.sky
        across = math.cos(delta) * math.cos(source.delta) * math.cos(alpha - source.alpha)
        angle = math.acos(max(-1, min(1, math.sin(delta) * math.sin(source.delta) + across)))
        if angle > _SAME_PLACE:
            yield (
                f"the injected source is {math.degrees(angle):.3g}° from the position that is "
                "searched. Its alpha and delta are in radians"
            )
