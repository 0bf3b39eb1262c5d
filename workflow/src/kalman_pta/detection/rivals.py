"""The evidence for the errors that can pass for a source, under the source's own noise."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kalman_pta.inference.correct import BUDGET, imprecision
from kalman_pta.inference.fit import Fit, fit
from kalman_pta.inference.problem import Problem
from kalman_pta.inference.several.beside import beside
from kalman_pta.inference.several.count import Count
from kalman_pta.inference.several.together import Joint
from kalman_pta.inference.several.without import groups_of
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.rivals.gaussian import Rival
from kalman_pta.likelihood.signals.rivals.independent import EveryPulsar, OnePulsar
from kalman_pta.likelihood.signals.rivals.shared import Shared
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.units import NANOHERTZ

# Each is made from its key and the pulsars' directions. `RIVAL_TITLES` has its words.
RIVALS: dict[str, Callable[[str, FloatArray], Rival]] = {
    "clock": partial(Shared, loadings=lambda directions: np.ones((len(directions), 1))),
    "ephemeris": partial(Shared, loadings=lambda directions: directions),
    "one_pulsar": OnePulsar,
    "incoherent": EveryPulsar,
}
_PRECISION = 0.1  # of a correction's ln B. Rivals are told apart by 2.3


def rivals_of(source: Fit, seed: int, progress: Progress) -> dict[str, dict[str, Any]] | None:
    """As a summary has them. Only a detection has any."""
    return weigh_rivals(source, seed, progress) if source.ln_bayes_factor >= DECISIVE else None


def rivals_of_several(
    first: Fit, count: Count, heights: Sequence[float], seed: int, progress: Progress
) -> dict[int, dict[str, dict[str, Any]]]:
    """For each member, whose ln B is among `heights`.

    Several sources at one frequency can mimic a rival, so it stands in for their whole group. Its
    lead over the group, with the other sources as noise, is added to each member's own ln B.
    """
    found = {}
    for group in groups_of(count, first.problem.cube.duration):
        alone, ln_group = _in_place_of(first, count, group, own_seed := derived_seed(seed, *group))
        rivals = weigh_rivals(alone, own_seed, progress)
        for k in group:
            found[k] = {
                key: each | {"ln_bayes_factor": each["ln_bayes_factor"] - ln_group + heights[k]}
                for key, each in rivals.items()
            }
    return found


def _in_place_of(first: Fit, count: Count, group: list[int], seed: int) -> tuple[Fit, float]:
    """A fit of one source beside the other groups, and the group's own ln B in that noise."""
    members = [count.members[k] for k in group]
    if len(group) == 1:
        return members[0], members[0].ln_bayes_factor
    if not (others := [each for k, each in enumerate(count.known) if k not in group]):
        return first, count.evidence.ln_value - first.null_evidence[0] + first.null_noise[0]
    alone, rng = fit(beside(first.problem, others), seed, None), stream(seed, "group")
    together = Joint.of(alone.problem, members, (), rng).begun(rng)
    shortfall = partial(imprecision, precision=_PRECISION)
    return alone, together.until(shortfall, BUDGET // 3, rng).ln_evidence


def weigh_rivals(source: Fit, seed: int, progress: Progress) -> dict[str, dict[str, Any]]:
    models = [each.model for each in source.problem.surrogate.exact.pulsars]
    directions, names = np.array([each.direction for each in models]), [x.name for x in models]
    signals = [make(key, directions) for key, make in RIVALS.items()]
    tick = counter(progress, f"weighing {len(signals)} rivals to the source", len(signals))
    steady: Problem = source.problem.with_signal(signals[0])  # the others can share its tables
    found = {}
    for signal in signals:
        own_seed, problem = derived_seed(seed, "rival", signal.name), steady.with_signal(signal)
        own = fit(problem, own_seed, None, precision=_PRECISION, like=source)
        found[signal.name] = _summary(replace(own, null_noise=source.null_noise), signal, names)
        tick()
    return found


def _summary(own: Fit, signal: Rival, names: list[str]) -> dict[str, Any]:
    draws, named = dict(zip(signal.parameters, own.sources.T, strict=True)), {}
    if isinstance(signal, OnePulsar):
        place = int(np.bincount(draws["pulsar"].astype(int)).argmax())
        draws["omega"], named = draws["omega"][draws["pulsar"] == place], {"pulsar": names[place]}
    return {
        "ln_bayes_factor": own.ln_bayes_factor,
        "ln_bayes_factor_error": own.ln_bayes_factor_error,
        "f_nhz": float(np.median(draws["omega"]) / NANOHERTZ),
        **named,
        "flags": list(own.flags),
    }
