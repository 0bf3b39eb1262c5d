"""Compare each correlation and spectrum, and the optimal statistic, with enterprise's.

    envs/run python validation/background_against_enterprise.py PULSAR.feather...

Give four or more real pulsars. Their red noise is one trial power law. It needs the `peers` extra.
The exit status is zero if every ln L and every signal-to-noise ratio agrees to 0.01.
"""

import logging
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from enterprise.signals import gp_priors, gp_signals, signal_base, utils
from enterprise_extensions.frequentist.optimal_statistic import OptimalStatistic

import kalman_pta as kp
from against_enterprise import (
    AS_BELOW,
    BACKGROUND,
    EARTH,
    RED,
    TOLERANCE,
    fitted_red_noise,
    read,
    release_noise,
    report,
)
from kalman_pta.background.coefficients import Coefficients
from kalman_pta.inference.fit import build_exact
from kalman_pta.likelihood.fourier import FourierProducts
from kalman_pta.likelihood.noise.choice import named_background
from kalman_pta.physics.observations import Span

LOG10_RHO = np.array([-6.5, -7.0, -8.5, -7.2, -9.0, -7.4, -8.0, -9.5, -7.6, -8.2])
HARMONICS = len(LOG10_RHO)
VALUES = {"power-law": np.array(BACKGROUND), "free": LOG10_RHO}
SPECTRA = {
    "power-law": utils.powerlaw(log10_A=math.log10(BACKGROUND[0]), gamma=BACKGROUND[1]),
    "free": gp_priors.free_spectrum(log10_rho=LOG10_RHO),
}
CORRELATIONS = {"hd": utils.hd_orf, "monopole": utils.monopole_orf, "dipole": utils.dipole_orf}
PRIORS = replace(
    kp.Priors.for_toas(),
    red_amplitude=(RED[0],) * 2,
    red_index=(RED[1],) * 2,
    background=(BACKGROUND[0],) * 2,
    background_index=(BACKGROUND[1],) * 2,
)


def their_array(pulsars: list[Any], span: float, kind: str | None, spectrum: str) -> Any:
    shared = {"components": HARMONICS, "Tspan": span, "name": "gw", "combine": False}
    extra = [gp_signals.FourierBasisGP(SPECTRA[spectrum], **shared)] if kind else []
    if kind in CORRELATIONS:
        extra = [gp_signals.FourierBasisCommonGP(SPECTRA[spectrum], CORRELATIONS[kind](), **shared)]
    own = (release_noise(each, red=False) + fitted_red_noise(each, span) for each in pulsars)
    array = signal_base.PTA([sum(extra, x)(each) for x, each in zip(own, pulsars, strict=True)])
    array.set_default_params({k: v for each in pulsars for k, v in each.noisedict.items()})
    return array


def likelihoods(pulsars: list[Any]) -> Iterator[float]:
    """Each against no background."""
    span = Span.of(data := kp.from_enterprise(pulsars, red_noise="fit", **AS_BELOW))
    products = FourierProducts.of(exact := build_exact(data, EARTH, PRIORS, HARMONICS))
    none = their_array(pulsars, span.duration, None, "free").get_lnlikelihood({})
    for spectrum, values in VALUES.items():
        for kind in ("common", *CORRELATIONS):
            process = named_background(kind, PRIORS, HARMONICS, span, spectrum)
            model = Coefficients.of(exact, products, process.correlation)
            (ours,) = model.ln_ratios(process.scales(values[None]), products.starts[None, :-1])
            theirs = their_array(pulsars, span.duration, kind, spectrum).get_lnlikelihood({})
            yield report(f"{kind}, {spectrum}", ours, theirs - none)


def statistics(pulsars: list[Any]) -> Iterator[float]:
    data = kp.from_enterprise(pulsars, **AS_BELOW)
    ours = kp.fit_background(data, priors=PRIORS, background_harmonics=HARMONICS).optimal_statistic
    array = their_array(pulsars, Span.of(data).duration, "common", "power-law")
    theirs = OptimalStatistic(pulsars, gamma_common=BACKGROUND[1], pta=array)
    *_, power, error = theirs.compute_os({})
    *_, powers, errors = theirs.compute_multiple_corr_os({}, correlations=list(CORRELATIONS))
    found = {"alone": ours} | {f"{name}, together": x for name, x in ours["together"].items()}
    for (name, each), a, b in zip(found.items(), [power, *powers], [error, *errors], strict=True):
        yield report(f"S/N, {name}", each["snr"], a / b)
        yield report("  A², in their σ", each["amplitude_squared"] / b, a / b)


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    print(f"{'':40}{'ours':>14}{'enterprise':>14}{'difference':>12}")
    chosen = [read(path) for path in sys.argv[1:]]
    worst = max([*likelihoods(chosen), *statistics(chosen)])
    print(f"\nThe largest difference is {worst:.1e}.")
    sys.exit(0 if worst < TOLERANCE else 1)
