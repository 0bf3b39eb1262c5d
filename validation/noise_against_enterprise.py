"""Compare the likelihood that fits a pulsar's noise with enterprise's, on real pulsars.

    envs/run python validation/noise_against_enterprise.py FIT_FOLDER PULSAR.feather...

The folder is what `kalman-pta noise` wrote. enterprise reads its noise.json and the pulsars' files
for itself, and the two are compared between those values and some of the samples, on all TOAs. It
needs the `peers` extra. The exit status is zero if every difference agrees to 0.01.
"""

import json
import logging
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from enterprise.pulsar import FeatherPulsar
from enterprise.signals import gp_signals, selections, signal_base, utils, white_signals
from enterprise.signals.parameter import Constant

from kalman_pta.io.timing.toas import from_enterprise
from kalman_pta.noise_fitting.model import Model

TOLERANCE, SAMPLES = 0.01, 5


def their_model(pulsar: Any, values: dict[str, float]) -> Any:
    """With every parameter a constant that a noise file sets."""
    backends = selections.Selection(selections.by_backend)

    def with_ecorr(backend_flags: np.ndarray) -> dict[str, np.ndarray]:
        every = selections.by_backend(backend_flags).items()
        return {k: rows for k, rows in every if f"{pulsar.name}_{k}_log10_ecorr" in values}

    model = gp_signals.TimingModel(use_svd=True)
    model += white_signals.MeasurementNoise(Constant(), Constant(), selection=backends)
    model += white_signals.EcorrKernelNoise(Constant(), selection=selections.Selection(with_ecorr))
    for name, index in (("red_noise", 0), ("dm_gp", 2), ("chrom_gp", 4)):
        if count := values.get(f"{pulsar.name}_{name}_components"):
            basis = utils.createfourierdesignmatrix_chromatic(nmodes=count, idx=index)
            spectrum = utils.powerlaw(log10_A=Constant(), gamma=Constant())
            model += gp_signals.BasisGP(spectrum, basis, name=name)
    return model


def ln_likelihoods(pulsar: Any, values: dict[str, float]) -> tuple[float, float]:
    """Ours and theirs."""
    array = signal_base.PTA([their_model(pulsar, values)(pulsar)])
    array.set_default_params(values)
    prefix = f"{pulsar.name}_"
    own = {key.removeprefix(prefix): x for key, x in values.items() if key.startswith(prefix)}
    model = Model(from_enterprise([pulsar])[0], own)
    return model.ln_likelihood(model.low), array.get_lnlikelihood({})


def largest_gap(folder: Path, path: str) -> float:
    pulsar, values = (
        FeatherPulsar.read_feather(path),
        json.loads((folder / "noise.json").read_text()),
    )
    draws = pd.read_csv(folder / "samples.csv").sample(SAMPLES, random_state=1).to_dict("records")
    points = [values, *(values | each for each in draws)]
    found = np.array([ln_likelihoods(pulsar, each) for each in points])
    ours, theirs = (found[1:] - found[0]).T
    gap = float(np.abs(ours - theirs).max())
    print(f"{pulsar.name}: ln L moves by up to {np.abs(theirs).max():.1f}; we differ by {gap:.0e}")
    return gap


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    worst = max(largest_gap(Path(sys.argv[1]), path) for path in sys.argv[2:])
    print(f"\nThe largest difference is {worst:.1e}.")
    sys.exit(0 if worst < TOLERANCE else 1)
