"""One likelihood with a Hellings-Downs background and a chirp, computed by us and by enterprise.

It is the one that a Markov chain would call: red noise, distances and phases all have given values.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.benchmark import peers
from kalman_pta.benchmark.large import BACKGROUND, RED_NOISE
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.noise.settings import BACKGROUND_HARMONICS
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.source import Source
from kalman_pta.physics.timing_noise import RED_HARMONICS

BINARY = Source(omega=1e-7, h0=2e-14, chirp_mass=2e9)
_CHI = 1.0  # of every pulsar


def our_likelihood(data: Sequence[ToaSeries]) -> peers.LnLikelihood:
    amplitudes, indices = ((value, value) for value in RED_NOISE.known.values())
    models = [linear_model(series.with_red_noise("fit"), Span.of(data)) for series in data]
    priors = replace(Priors.for_toas(), red_amplitude=amplitudes, red_index=indices)
    exact = Exact.build(models, priors, SIGNALS["binary"], BACKGROUND_HARMONICS)
    background, nodes = (
        (BACKGROUND.known["amplitude"], BACKGROUND.known["index"]),
        np.zeros((1, len(data)), dtype=int),
    )
    directions = np.array([each.direction for each in models])
    correlations = correlation_matrix(hellings_downs, directions)

    def ln_likelihood(source: Source) -> float:
        row, signals, common = source.as_array()[None], [], 0.0
        for algebra in exact.algebras:
            model, own = algebra.model, np.array([[_CHI, algebra.model.distance.kpc]])
            signals.append(exact.signal.waves(row, own, model.direction, algebra.times, True))
            common += algebra.ln_ratios(algebra.whitened(signals[-1]), background)[0, 0]
        projected = Projected.of(exact, background, nodes, signals)
        return float(common + projected.ln_correlated(correlations)[0])

    return ln_likelihood


def enterprise_likelihood(data: Sequence[ToaSeries]) -> peers.LnLikelihood:
    from enterprise.signals import gp_signals, utils

    span = Span.of(data)

    def power_law(process: Process) -> object:
        return utils.powerlaw(
            log10_A=math.log10(process.known["amplitude"]), gamma=process.known["index"]
        )

    red = gp_signals.FourierBasisGP(
        power_law(RED_NOISE), components=RED_HARMONICS, Tspan=span.duration
    )
    background = gp_signals.FourierBasisCommonGP(
        power_law(BACKGROUND), utils.hd_orf(), components=BACKGROUND_HARMONICS, Tspan=span.duration
    )
    # `p_dist` counts errors from the mean distance, and `p_phase` is the orbit's.
    chirp = {"evolve": True, "psrTerm": True, "p_dist": 0.0, "p_phase": -_CHI / 2}
    chirp["log10_mc"] = math.log10(BINARY.chirp_mass or 1)
    noise = [peers.white_noise() + red + background] * len(data)
    pulsars = list(map(peers.enterprise_pulsar, data))
    return peers.enterprise_likelihood(pulsars, noise, {}, span.first_mjd, **chirp)
