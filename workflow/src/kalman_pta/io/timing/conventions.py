"""Let the likelihood say which EQUAD, and which units of dispersion noise, a release means.

Names do not tell: EPTA's feather files hold TempoNest's EQUAD under tempo2's name, and nothing in a
noise file gives its units. Pulsars whose values come from one folder, and are named alike, decide
together. Any of them may just be noisier than its values say, which would favour whichever
convention gives the larger errors, so the likelihood allows for that.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from scipy.special import logsumexp

from kalman_pta.io.timing.noise_model import Conventions, NoiseModel
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.adequacy import red_noise_trials
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.observations import Span

CHOICES = {"dm_units": ("enterprise", "temponest"), "equad": ("tempo2", "temponest")}

_WORDS = {"dm_units": "dispersion noise is taken in the units of", "equad": "EQUAD is taken as in"}
# The gain in ln L that it takes to depart from what the names imply. An EQUAD's name is evidence.
_BARS = {"dm_units": 1.0, "equad": 8.0}
_DISSENT = 20.0  # the gain for which one pulsar departs from the rest of its folder
# The chance that a pulsar's noise is understated, and the factors by which it then may be.
_UNDERSTATED, _FACTORS = 0.1, np.geomspace(1, 3, 200)
_IMPLAUSIBLE = 5.0  # a reduced χ² above this, or below its inverse
_COSTLY = 3e9  # TOAs × columns², which takes about a second
_BEYOND_DOUBT = 50.0


@dataclass(frozen=True)
class Choice:
    conventions: Conventions = field(default_factory=Conventions)
    provenance: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def with_one(self, kind: str, value: str, why: str, named: bool, warn: bool) -> "Choice":
        said, flag = f"{_WORDS[kind]} {value}, {why}", f"--{kind.replace('_', '-')}"
        return Choice(
            self.conventions if named else replace(self.conventions, **{kind: value}),
            (*self.provenance, said),
            (*self.notes, *[f"{said}; {flag} overrules this"] * warn),
        )


def choose_conventions(
    models: Sequence[NoiseModel],
    sources: Sequence[Hashable],
    costs: Sequence[float],
    asked: Mapping[str, str],
    cores: int,
) -> list[Choice]:
    """`asked` has "auto", or the user's own choice, for each of CHOICES."""
    choices, fit = [Choice()] * len(models), cache(_fit)
    for kind in (kind for kind in CHOICES if asked[kind] != "auto"):
        for n in (n for n, model in enumerate(models) if model.named_as(kind)):
            choices[n] = choices[n].with_one(kind, asked[kind], "as asked", False, False)

    def gain(kind: str, other: str, n: int) -> float:
        """Residuals that fit neither way, such as misread ones or none at all, have no say."""
        now = choices[n].conventions
        fits = fit(models[n], now), fit(models[n], replace(now, **{kind: other}))
        plausible = 1 / _IMPLAUSIBLE < max(fits)[1] < _IMPLAUSIBLE
        return (fits[1][0] - fits[0][0]) * plausible

    for kind in (kind for kind in CHOICES if asked[kind] == "auto"):
        groups: dict[tuple[Hashable, str], list[int]] = {}
        for n, model in enumerate(models):
            # Whoever wrote both names meant each.
            if len(names := model.named_as(kind)) == 1:
                groups.setdefault((sources[n], min(names)), []).append(n)
        for (_, named), members in groups.items():
            (other,) = set(CHOICES[kind]) - {named}
            found, partly = _gains(partial(gain, kind, other), members, costs, cores)
            for n, (departs, margin) in zip(members, _verdicts(found, _BARS[kind]), strict=True):
                why = f"which raises ln L by {margin:.0f}" if margin >= 1 else "by default"
                why += " in the smaller pulsars alone" * partly
                value = other if departs else named
                choices[n] = choices[n].with_one(kind, value, why, not departs, departs)
    return choices


def _gains(
    gain: Callable[[int], float], members: Sequence[int], costs: Sequence[float], cores: int
) -> tuple[list[float], bool]:
    """Each pulsar's gain, and whether the costly ones were spared, as the rest left no doubt."""
    cheap, costly = ([n for n in members if (costs[n] > _COSTLY) == side] for side in (False, True))
    with serial_blas():
        found = dict(zip(cheap, spread(gain, cheap, cores), strict=True))
        if abs(sum(found.values())) < _BEYOND_DOUBT:
            found |= dict(zip(costly, spread(gain, costly, cores), strict=True))
    return [found.get(n, 0.0) for n in members], len(found) < len(members)


def _fit(model: NoiseModel, conventions: Conventions) -> tuple[float, float]:
    """ln L and the reduced χ², with the likeliest red noise."""
    series = model.series("fit", conventions)
    trials = red_noise_trials(linear_model(series, Span.of([series])))
    by_factor = trials.likeliest(_FACTORS)
    weights = np.full(len(_FACTORS), _UNDERSTATED / len(_FACTORS))
    weights[0] += 1 - _UNDERSTATED
    return float(logsumexp(by_factor, b=weights)), trials.reduced_chi_square


def _verdicts(gains: Sequence[float], bar: float) -> list[tuple[bool, float]]:
    """For each pulsar, whether it departs from the names, and the gain in ln L behind that."""
    departs = sum(gains) > bar
    margins = [gain if departs else -gain for gain in gains]
    together = sum(margin for margin in margins if margin > -_DISSENT)
    return [(departs, together) if m > -_DISSENT else (not departs, -m) for m in margins]
