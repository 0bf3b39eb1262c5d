"""Arrays with a background and no source, to count false alarms and test the amplitude."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from kalman_pta.experiments.timing import logged_search
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import Priors, log_uniform, priors_of
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.red_noise import background_process, red_process
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source


def drawn_red_noise(
    priors: Priors, names: Sequence[str], rng: np.random.Generator
) -> dict[str, Process]:
    amplitudes = log_uniform(priors.red_amplitude, rng.random(len(names)))
    spectra = map(red_process, amplitudes, rng.uniform(*priors.red_index, len(names)))
    return dict(zip(names, spectra, strict=True))


def background_array(settings: Config, pulsars: Sequence[Pulsar], index: int) -> list[ToaSeries]:
    """The red noise, and the background's index, are drawn from the priors of the search."""
    priors, seed = priors_of(settings["search"]["priors"]), settings["seed"]
    rng, names = stream(seed, "truth", "background", index), sorted(each.name for each in pulsars)
    red_noise = drawn_red_noise(priors, names, rng)
    return Simulation(
        pulsars,
        Source(h0=0.0),
        derived_seed(seed, "noise", "background", index),
        Schedule(**settings["schedule"]),
        sigma=0.0,
        background=background_process(settings["amplitude"], rng.uniform(*priors.background_index)),
        red_noise=red_noise,
    ).toas()


def background_batch(
    settings: Config, pulsars: Sequence[Pulsar], indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row for each array. The rank is the share of the posterior below the true amplitude."""
    rows, truth = [], settings["amplitude"]
    for index in indices:
        data, search = background_array(settings, pulsars, index), settings["search"]
        result, row = logged_search(data, search, settings["seed"], "background", index, cores)
        found = result.background or {}
        rows.append(
            {
                **row,
                "preferred": found["preferred"],
                "background": truth,
                **{f"background_{name}": value for name, value in found["amplitude"].items()},
                "background_rank": np.mean(result.posterior["background"] < truth),
                **{name: value for name, value in found.items() if name.startswith("ln_")},
            }
        )
    return pd.DataFrame(rows)
