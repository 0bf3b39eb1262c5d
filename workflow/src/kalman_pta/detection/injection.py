"""Warnings about an injected source that the search's priors leave out."""

import math
from collections.abc import Iterator

from kalman_pta.likelihood.band import OMEGA_UNIT, in_words, within
from kalman_pta.likelihood.priors import Priors
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ

_SAME_PLACE = math.radians(1)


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
