"""Arrays with a background and no source, to count false alarms and test the amplitude."""

import sys
import time
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from kalman_pta.experiments.plan import priors_of
from kalman_pta.experiments.timing import configured_search
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import log_uniform
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.red_noise import PowerSpectrum
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source


def background_array(settings: Config, pulsars: Sequence[Pulsar], index: int) -> list[ToaSeries]:
    """The red noise, and the background's index, are drawn from the priors of the search."""
    priors, seed = priors_of(settings["search"]["priors"]), settings["seed"]
    rng, names = stream(seed, "truth", "background", index), sorted(each.name for each in pulsars)
    amplitudes = log_uniform(priors.red_amplitude, rng.random(len(names)))
    red_noise = map(PowerSpectrum, amplitudes, rng.uniform(*priors.red_index, len(names)))
    return Simulation(
        pulsars,
        Source(h0=0.0),
        derived_seed(seed, "noise", "background", index),
        Schedule(**settings["schedule"]),
        sigma=0.0,
        background=PowerSpectrum(settings["amplitude"], rng.uniform(*priors.background_index)),
        red_noise=dict(zip(names, red_noise, strict=True)),
    ).toas()


def background_batch(
    settings: Config, pulsars: Sequence[Pulsar], indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row for each array. The rank is the share of the posterior below the true amplitude."""
    rows, truth = [], settings["amplitude"]
    for index in indices:
        seed = derived_seed(settings["seed"], "search", "background", index)
        label, began = f"background {index} (seed {seed})", time.process_time()
        data = background_array(settings, pulsars, index)
        try:
            result = configured_search(
                data, settings["search"], seed=seed, frequency_bins=0, cores=cores
            )
        except Exception as error:
            error.add_note(f"This was analysis {label}.")
            raise
        seconds, found = time.process_time() - began, result.background or {}
        print(f"{label}: ln B = {result.ln_bayes_factor:.2f}, in {seconds:.2f} s of CPU")
        if flags := "; ".join(result.flags):
            print(f"flagged: {label}: {flags}", file=sys.stderr)
        rows.append(
            {
                "index": index,
                "seed": seed,
                "ln_bayes_factor": result.ln_bayes_factor,
                "ln_bayes_factor_error": result.ln_bayes_factor_error,
                "flags": flags,
                "preferred": found["preferred"],
                "background": truth,
                **{f"background_{name}": value for name, value in found["amplitude"].items()},
                "background_rank": np.mean(result.posterior["background"] < truth),
                **{name: value for name, value in found.items() if name.startswith("ln_")},
            }
        )
    return pd.DataFrame(rows)
