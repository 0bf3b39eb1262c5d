"""Stop a search whose times of arrival were misread, or have lost phase.

The wrong units or a lost JUMP scatter the residuals from one TOA or one day to the next, and a lost
turn leaves a step. Red noise and a source do neither, however strong. So each pulsar is fitted with
red noise and up to two waves, all of any strength, and is suspect if the likelihood still insists
on a gross scatter or a gross step.
"""

import math
from collections.abc import Collection, Iterator, Sequence

from kalman_pta.errors import InputError
from kalman_pta.kalman.model import LinearModel, linear_model
from kalman_pta.likelihood.adequacy import plain_trial
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.cuts import left_out
from kalman_pta.physics.observations import Series, Span, ToaSeries
from kalman_pta.pulsar_noise.scatter import (
    ENVELOPE,
    ScatterFit,
    share_that_leap,
    sharpest_step,
    typical_error,
    visit_count,
    weighted_rms,
)

_OVER_ERRORS = 10.0  # times the error bars, which leaves room for noise that no file describes
_OVER_TRES = 5.0
_INSISTS = 8.0  # in ln L, or four standard deviations
_SHARP = 30.0  # standard deviations. Smooth noise across a long gap can make a step of a few
_LEAP, _MOST_LEAPS = 0.1, 0.2  # turns, and a share of the visits. With no phase, 0.8 leap so far
_WAVES = 2  # a chirping source's Earth and pulsar terms

CAUSES = (
    "Likely causes are the wrong UNITS, a par file that does not go with the tim file, a missing "
    "JUMP or clock file, a lost turn of phase, and missing noise values"
)


def screen(
    data: Sequence[Series], priors: Priors, trust: Collection[str], cores: int
) -> Iterator[str]:
    """Raises for a suspect pulsar, and yields a warning for one that is trusted regardless."""
    toas, span = [each for each in data if isinstance(each, ToaSeries)], Span.of(data)
    names = [each.name for each in toas]
    for name in sorted(set(trust) - {*names, *left_out(data)})[:1]:
        raise InputError(f"trust: there are no times of arrival of a pulsar called {name}.")
    with serial_blas():
        reasons = spread(lambda series: suspicion(series, span, priors.omega[1]), toas, cores)
    found = {name: reason for name, reason in zip(names, reasons, strict=True) if reason}
    if refused := sorted(set(found) - set(trust)):
        each = "".join(f"{name}: {found[name]}.\n" for name in refused)
        leave, keep = (
            " ".join(f"{flag} {n}" for n in refused) for flag in ("--exclude", "--trust")
        )
        raise InputError(
            f"{each}{CAUSES}. See kalman-pta inspect. Then mend the files, or give {leave}, or "
            f"to search them as they are, {keep}."
        )
    for name in sorted(found):
        yield f"{name} is searched on trust, though {found[name]}; it can pass for a source"


def suspicion(series: ToaSeries, span: Span, highest_omega: float) -> str | None:
    """Why these residuals are not to be believed, if they are not."""
    typical = typical_error(series.errors)
    limit, yardstick, name = _OVER_ERRORS * typical, typical, "its error bars"
    if 0 < _OVER_TRES * series.par_rms < min(limit, series.rms):
        limit, yardstick, name = _OVER_TRES * series.par_rms, series.par_rms, "the par file's TRES"
    if weighted_rms(series.residuals, series.errors) < limit:
        return None
    model = linear_model(series, span)
    if series.period and share_that_leap(model, _LEAP * series.period) > _MOST_LEAPS:
        return "its residuals leap by a large part of a turn from day to day, so phase is lost"
    plain = plain_trial(model)
    if typical * math.sqrt(plain.chi_square[0] / plain.freedom) < limit:
        return None
    if (step := sharpest_step(model)) and step.significance > _SHARP and step.size > 10 * limit:
        size, what = step.size, f"jump at MJD {step.mjd:.0f}"
    elif size := _gross_scatter(model, limit, max(highest_omega, Priors().omega[1])):
        what = "scatter"
    else:
        return None
    return (
        f"its residuals {what} by {1e6 * size:,.2f} µs, {size / yardstick:,.0f} times {name}, "
        "which neither red noise nor a source explains"
    )


def _gross_scatter(model: LinearModel, limit: float, highest_omega: float) -> float:
    """The scatter, or zero if it can be within the limit."""
    fit = first = ScatterFit(model, limit)
    # A wave's columns must leave most of the data to judge by.
    room = min(visit_count(model), len(model.data) - model.flat.shape[1]) // (8 * (ENVELOPE + 1))
    for _ in range(min(_WAVES, room)):
        if fit.gain > _INSISTS:
            fit = ScatterFit(fit.with_loudest_wave(highest_omega), limit)
    return first.scatter if fit.gain > _INSISTS else 0.0
