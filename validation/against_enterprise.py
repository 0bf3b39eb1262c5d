"""Compare our log-likelihood ratios with enterprise's, on real pulsars with their own noise model.

    envs/run python validation/against_enterprise.py PULSAR.feather...

It needs the `peers` extra. enterprise reads the files and builds the noise for itself. The exit
status is zero if every ratio agrees to 0.01.
"""

import logging
import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from enterprise.pulsar import FeatherPulsar
from enterprise.signals import deterministic_signals, gp_signals, selections, utils, white_signals
from enterprise.signals.parameter import Constant
from enterprise_extensions.chromatic import chrom_exp_decay

from kalman_pta.benchmark.peers import enterprise_likelihood
from kalman_pta.io.timing.toas import from_enterprise
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.observations import Span
from kalman_pta.physics.source import Source

TOLERANCE = 0.01
SOURCES = [
    Source(omega=2e-8, h0=5e-14),
    Source(omega=9e-8, alpha=4.4, delta=-0.3, psi=0.2, phi0=1.1, h0=3e-14, iota=2.4),
    Source(omega=4e-7, alpha=5.0, delta=0.5, psi=1.3, phi0=5.2, h0=1e-13, iota=0.6),
]


def release_noise(pulsar: Any) -> Any:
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
        if f"{name}_log10_A" in values:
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


def differences(path: str) -> list[float]:
    pulsar = FeatherPulsar.read_feather(path)
    (series,) = from_enterprise([pulsar], red_noise="power-law")
    pulsar.pos, span = series.direction, Span.of([series])  # a B name's `pos` is half a degree off
    theirs = enterprise_likelihood(
        [pulsar], [release_noise(pulsar)], pulsar.noisedict, span.first_mjd
    )
    table = Tabulation.build([linear_model(series, span)], Priors.for_toas(), SIGNALS["earth"])
    sources = np.array([source.as_array() for source in SOURCES])
    found = []
    for source, ours in zip(SOURCES, table.sharpened(sources)[0].likelihood(sources), strict=True):
        ratio = theirs(source) - theirs(replace(source, h0=0))
        print(f"{pulsar.name:12}{source.omega:10.0e}{ours:14.5f}{ratio:14.5f}{ours - ratio:12.1e}")
        found.append(abs(ours - ratio))
    return found


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    print(f"{'pulsar':12}{'omega':>10}{'ours':>14}{'enterprise':>14}{'difference':>12}")
    worst = np.max([differences(path) for path in sys.argv[1:]])
    print(f"The largest difference is {worst:.1e}.")
    sys.exit(0 if worst < TOLERANCE else 1)
