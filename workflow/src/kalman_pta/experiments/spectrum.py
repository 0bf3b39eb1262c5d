"""Fits of the background as a config names them, and arrays drawn from their priors."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.background.fit import fit_background
from kalman_pta.background.result import BackgroundFit
from kalman_pta.experiments.background import drawn_red_noise
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.noise.choice import named_background
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source


def configured_fit(data: Sequence[ToaSeries], section: Config, **more: Any) -> BackgroundFit:
    """`section` is `timing.background_fit`."""
    return fit_background(data, **{**section, "priors": _priors(section), **more})


def spectrum_batch(
    settings: Config, pulsars: Sequence[Pulsar], spectrum: str, indices: Iterable[int], cores: int
) -> pd.DataFrame:
    """A row for each array. A rank is the share of the posterior below the truth."""
    section, rows = settings["background_fit"] | {"spectrum": spectrum}, []
    for index in indices:
        data, truth = _drawn_array(settings, section, pulsars, index)
        seed = derived_seed(settings["seed"], "search", spectrum, index)
        fit = configured_fit(data, section, seed=seed, cores=cores, _bayes_factors=False)
        if flags := "; ".join(fit.flags):
            print(f"flagged: {spectrum} {index} (seed {seed}): {flags}", file=sys.stderr)
        free = fit.diagnostics["effective_samples"]
        ranks = {f"{name}_rank": np.mean(fit.posterior[name] < truth[name]) for name in free}
        fewest = {"effective_samples": min(free.values(), default=np.nan)}
        rows.append({"index": index, "seed": seed, "flags": flags, **fewest, **truth, **ranks})
    return pd.DataFrame(rows)


def _priors(section: Config) -> Priors:
    """A calibration has one section for both spectra, so a power law may be given a prior on ρ."""
    priors = priors_of(Priors.for_background().as_lists() | section["priors"])
    return priors if section["spectrum"] == "free" else replace(priors, log10_rho=Priors.log10_rho)


def _drawn_array(
    settings: Config, section: Config, pulsars: Sequence[Pulsar], index: int
) -> tuple[list[ToaSeries], dict[str, float]]:
    priors, seed, spectrum = _priors(section), settings["seed"], section["spectrum"]
    rng, names = stream(seed, "truth", spectrum, index), sorted(each.name for each in pulsars)
    noise = derived_seed(seed, "noise", spectrum, index)
    quiet = Simulation(pulsars, Source(h0=0.0), noise, Schedule(**settings["schedule"]), sigma=0.0)
    count, span = harmonics_of("common", section["background_harmonics"]), Span.of(quiet.toas())
    process = named_background(section["background"], priors, count, span, spectrum)
    (values,) = process.values(rng.random((1, len(process.free)))).tolist()
    truth, red = (
        dict(zip(process.parameters, values, strict=True)),
        drawn_red_noise(priors, names, rng),
    )
    return replace(quiet, background=process.with_parameters(**truth), red_noise=red).toas(), truth
