"""Compare our log-likelihood ratios with enterprise's, on real pulsars.

    envs/run python validation/against_enterprise.py PULSAR.feather...

Each pulsar is compared under its own noise model, and then all together with red noise and a
background. It needs the `peers` extra. enterprise reads the files and builds the noise for itself.
The exit status is zero if every ratio agrees to 0.01.
"""

import logging
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from enterprise.pulsar import FeatherPulsar
from enterprise.signals import deterministic_signals, gp_signals, selections, utils, white_signals
from enterprise.signals.parameter import Constant, function
from enterprise_extensions.chromatic import chrom_exp_decay

from kalman_pta.benchmark.peers import enterprise_likelihood
from kalman_pta.io.timing.toas import from_enterprise
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.correlations import Projected
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.correlations import correlation_matrix, hellings_downs
from kalman_pta.physics.observations import Span
from kalman_pta.physics.source import Source

TOLERANCE = 0.01
SOURCES = [
    Source(omega=2e-8, h0=5e-14),
    Source(omega=9e-8, alpha=4.4, delta=-0.3, psi=0.2, phi0=1.1, h0=3e-14, iota=2.4),
    Source(omega=4e-7, alpha=5.0, delta=0.5, psi=1.3, phi0=5.2, h0=1e-13, iota=0.6),
]
SILENCE, ROWS = Source(h0=0), np.array([source.as_array() for source in SOURCES])
RED, BACKGROUND, HARMONICS = (2e-14, 2.5), (4e-15, 13 / 3), 14  # amplitudes with their indices
EARTH = SIGNALS["earth"]
AS_BELOW = {"equad": "tempo2", "dm_units": "temponest"}  # the conventions of `release_noise`


def release_noise(pulsar: Any, red: bool = True) -> Any:
    """The noise model of an EPTA DR2 or NANOGrav 15-year file, in enterprise's terms."""
    values = {key.removeprefix(f"{pulsar.name}_"): each for key, each in pulsar.noisedict.items()}
    backends = selections.Selection(selections.by_backend)
    model = gp_signals.TimingModel(use_svd=True)
    model += white_signals.MeasurementNoise(Constant(), Constant(), selection=backends)
    if any(key.endswith("ecorr") for key in values):
        model += white_signals.EcorrKernelNoise(Constant(), selection=backends)
    temponest = math.log10(math.sqrt(12) * math.pi / 1400**2 / 2.41e-4)
    for name, count, index, shift in (
        ("red_noise", "red_components", 0, 0.0),
        ("rn", "red_components", 0, 0.0),
        ("dm_gp", "dm_gp_components", 2, temponest),
        ("cn_4.0_gp", "chrom_components", 4, 0.0),
    ):
        if f"{name}_log10_A" in values and (red or index):
            amplitude, slope = values[f"{name}_log10_A"] + shift, abs(values[f"{name}_gamma"])
            spectrum = utils.powerlaw(log10_A=amplitude, gamma=slope)
            basis = utils.createfourierdesignmatrix_chromatic(
                nmodes=values.get(count) or 30, idx=index
            )
            model += gp_signals.BasisGP(spectrum, basis, name=name)
    for dip in (key.removesuffix("_t0") for key in values if key.endswith("_t0")):
        shape = {key: values[f"{dip}_{key}"] for key in ("log10_Amp", "log10_tau", "t0")}
        model += deterministic_signals.Deterministic(chrom_exp_decay(**shape, idx=1), name="dip")
    return model


def fitted_red_noise(pulsar: Any, span: float) -> Any:
    """30 harmonics of the span at one trial power law, and above them the release's own."""
    values = {key.removeprefix(f"{pulsar.name}_"): each for key, each in pulsar.noisedict.items()}
    count = values.get("red_components") or 30
    count = round(count * span / np.ptp(pulsar.toas)) if count > 30 else 30

    @function
    def spectrum(f: FloatArray) -> FloatArray:
        power = utils.powerlaw(f, log10_A=math.log10(RED[0]), gamma=RED[1])
        if count > 30:
            name = "rn" if "rn_gamma" in values else "red_noise"
            own = utils.powerlaw(f, values[f"{name}_log10_A"], abs(values[f"{name}_gamma"]))
            power[60:] = own[60:]
        return power

    return gp_signals.FourierBasisGP(spectrum(), components=count, Tspan=span, name="own")


def report(label: str, ours: float, theirs: float) -> float:
    print(f"{label:40}{ours:14.5f}{theirs:14.5f}{ours - theirs:12.1e}")
    return abs(ours - theirs)


def alone(pulsar: Any) -> Iterator[float]:
    """One pulsar under its release's own noise model."""
    (series,) = from_enterprise([pulsar], red_noise="power-law", **AS_BELOW)
    span, priors = Span.of([series]), Priors.for_toas()
    theirs = enterprise_likelihood(
        [pulsar], [release_noise(pulsar)], pulsar.noisedict, span.first_mjd
    )
    table = Tabulation.build(Exact.build([linear_model(series, span)], priors, EARTH), priors)
    for source, ours in zip(SOURCES, table.sharpened(ROWS)[0].likelihood(ROWS), strict=True):
        yield report(
            f"{pulsar.name}, Ω = {source.omega:.0e}", ours, theirs(source) - theirs(SILENCE)
        )


def together(pulsars: list[Any]) -> Iterator[float]:
    """The array at one node of fitted red noise, under each choice of background."""
    data = from_enterprise(pulsars, red_noise="fit", **AS_BELOW)
    span, values = Span.of(data), {k: v for each in pulsars for k, v in each.noisedict.items()}

    def power_law(amplitude: float, index: float) -> Any:
        return utils.powerlaw(log10_A=math.log10(amplitude), gamma=index)

    def theirs(*backgrounds: Any) -> FloatArray:
        models = [
            sum(backgrounds, release_noise(each, red=False) + fitted_red_noise(each, span.duration))
            for each in pulsars
        ]
        ln_likelihood = enterprise_likelihood(pulsars, models, values, span.first_mjd)
        return np.array([ln_likelihood(source) for source in (SILENCE, *SOURCES)])

    shared = {"components": HARMONICS, "Tspan": span.duration, "name": "background"}
    none = theirs()
    common = theirs(gp_signals.FourierBasisGP(power_law(*BACKGROUND), **shared))
    hd = theirs(gp_signals.FourierBasisCommonGP(power_law(*BACKGROUND), utils.hd_orf(), **shared))

    priors = replace(Priors.for_toas(), red_amplitude=(RED[0],) * 2, red_index=(RED[1],) * 2)
    exact = Exact.build([linear_model(each, span) for each in data], priors, EARTH, HARMONICS)
    sources = np.vstack([SILENCE.as_array(), ROWS])
    quantiles = np.full((len(sources), len(data), EARTH.quantiles), 0.5)
    draws, with_common = (
        exact.draws_of_all(sources, BACKGROUND, quantiles),
        exact(sources, BACKGROUND),
    )
    correlations = correlation_matrix(hellings_downs, np.array([each.direction for each in data]))
    gain = Projected.under(exact, BACKGROUND, sources, draws).ln_correlated(correlations)
    yield report(
        "common against none",
        exact.ln_noise(BACKGROUND) - exact.ln_noise(NO_BACKGROUND),
        common[0] - none[0],
    )
    yield report("hd against common", gain[0], hd[0] - common[0])
    for name, ours, other in (
        ("none", exact(sources), none),
        ("common", with_common, common),
        ("hd", with_common + gain - gain[0], hd),
    ):
        for n, source in enumerate(SOURCES, 1):
            yield report(f"background {name}, Ω = {source.omega:.0e}", ours[n], other[n] - other[0])


def read(path: str) -> Any:
    pulsar = FeatherPulsar.read_feather(path)
    pulsar.pos = from_enterprise([pulsar], **AS_BELOW)[0].direction  # a B name's can be 0.5° off
    return pulsar


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    print(f"{'':40}{'ours':>14}{'enterprise':>14}{'difference':>12}")
    array = [read(path) for path in sys.argv[1:]]
    differences = [each for pulsar in array for each in alone(pulsar)]
    worst = max(differences + (list(together(array)) if len(array) > 1 else []))
    print(f"\nThe largest difference is {worst:.1e}.")
    sys.exit(0 if worst < TOLERANCE else 1)
