"""Compare our chirping waveform and its log-likelihood ratio with enterprise's, on real pulsars.

    envs/run python validation/binaries_against_enterprise.py PULSAR.feather...

enterprise's likelihood is summed over a grid of the pulsar's distance and phase, under the
release's own noise model. It needs the `peers` extra. The exit status is zero if every waveform
agrees to a millionth of its size, and every ratio to 0.01.
"""

import logging
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from enterprise.signals import deterministic_signals, parameter, signal_base
from enterprise_extensions.deterministic import cw_delay
from scipy.special import log_softmax, logsumexp

from against_enterprise import AS_BELOW, SOURCES, TOLERANCE, read, release_noise, report
from kalman_pta.benchmark.peers import enterprise_parameters
from kalman_pta.io.timing.toas import from_enterprise
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY

BINARY = SIGNALS["binary"]
BINARIES = [
    replace(source, chirp_mass=mass, h0=source.h0 / 3)
    for source, mass in zip(SOURCES, (8e9, 2e9, 1.5e9), strict=True)
]
PULSAR_TERM = {"evolve": True, "psrTerm": True}
WAVEFORM_TOLERANCE = 1e-6
SPREAD = 0.05  # of the distance, as the width of its prior
NORMALS, PHASES = np.linspace(-7, 7, 43), np.linspace(0, 2 * np.pi, 32, endpoint=False)


def parameters(source: Source, normal: float, chi: float) -> dict[str, float]:
    """enterprise's `p_dist` counts errors from the mean, and its `p_phase` is the orbit's."""
    own = {"p_dist": normal, "p_phase": -chi / 2}
    return enterprise_parameters(source) | own | {"log10_mc": math.log10(source.chirp_mass or 1)}


def waveform_error(pulsar: Any, series: ToaSeries) -> float:
    """The largest, as a share of the wave's size."""
    span, errors = Span.of([series]), []
    for source in BINARIES:
        own = np.array([[1.0, series.distance.kpc]])
        place = series.direction, span.seconds(series.mjd)
        (ours,) = BINARY.waves(source.as_array()[None], own, *place, True)
        values = parameters(source, 0.0, 1.0) | PULSAR_TERM | {"tref": span.first_mjd * DAY}
        theirs = cw_delay(series.mjd * DAY, pulsar.pos, pulsar.pdist, **values)
        errors.append(np.abs(ours - theirs).max() / np.abs(theirs).max())
    return max(errors)


def ratio_errors(pulsar: Any, series: ToaSeries) -> Iterator[float]:
    span = Span.of([series])
    free = {name: parameter.Uniform(-100, 100)(name) for name in parameters(BINARIES[0], 0, 0)}
    wave = cw_delay(**free, **PULSAR_TERM, tref=span.first_mjd * DAY)
    model = release_noise(pulsar) + deterministic_signals.Deterministic(wave, name="cw")
    theirs = signal_base.PTA([model(pulsar)])
    theirs.set_default_params(pulsar.noisedict)
    silent = theirs.get_lnlikelihood(parameters(replace(BINARIES[0], h0=0), 0, 0))
    ln_weights = log_softmax(-(NORMALS**2) / 2)[:, None] - math.log(len(PHASES))

    rows = np.array([source.as_array() for source in BINARIES])
    exact = Exact.build([linear_model(series, span)], Priors.for_toas(), BINARY)
    for source, ours in zip(BINARIES, exact.refined(rows, NO_BACKGROUND)(rows), strict=True):
        grid = [
            [theirs.get_lnlikelihood(parameters(source, normal, chi)) for chi in PHASES]
            for normal in NORMALS
        ]
        label = f"{pulsar.name}, Ω = {source.omega:.0e}, M = {source.chirp_mass:.1e}"
        yield report(label, ours, logsumexp(ln_weights + grid) - silent)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    print(f"{'':40}{'ours':>14}{'enterprise':>14}{'difference':>12}")
    waveform = ratio = 0.0
    for pulsar in map(read, sys.argv[1:]):
        pulsar.pdist = pulsar.pdist[0], SPREAD * pulsar.pdist[0]
        (series,) = from_enterprise([pulsar], red_noise="power-law", **AS_BELOW)
        series = replace(series, distance=Distance(*pulsar.pdist))
        waveform = max(waveform, waveform_error(pulsar, series))
        ratio = max(ratio, *ratio_errors(pulsar, series))
    print(f"\nThe largest differences are {waveform:.1e} in the waveform and {ratio:.1e} in ln Λ.")
    sys.exit(0 if waveform < WAVEFORM_TOLERANCE and ratio < TOLERANCE else 1)
