"""Arrays with a binary, red noise and a background, all drawn from the priors of the fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kalman_pta.analysis.scores import scores
from kalman_pta.detection.result import SearchResult
from kalman_pta.experiments.background import drawn_red_noise
from kalman_pta.experiments.timing import logged_search
from kalman_pta.io.stored.fits import Fits
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import Priors, log_uniform, priors_of
from kalman_pta.likelihood.signals.binary.cube import BinaryCube
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.noise.correlations import CORRELATIONS
from kalman_pta.physics.observations import Span, ToaSeries, with_distances
from kalman_pta.physics.pulsars import Pulsar, unit_vector
from kalman_pta.physics.red_noise import background_process
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import ALPHA, DELTA, Source

# The pulsars take these priors in turn, with errors as shares of the table's distance.
_PRIORS = (("parallax", 0.03), ("dm", 0.2), ("parallax", 0.1), ("gaussian", 0.2))


@dataclass(frozen=True, eq=False)
class Injection:
    index: int
    data: list[ToaSeries]
    source: Source
    background: float
    distances: dict[str, float]


def injection(
    settings: Config,
    pulsars: Sequence[Pulsar],
    index: int,
    experiment: str = "binaries",
    heard: bool = True,
    correlation: str = "hd",
) -> Injection:
    """The source is drawn even if it is not to be `heard` in the data."""
    priors, seed = priors_of(settings["search"]["priors"]), settings["seed"]
    rng, ordered = stream(seed, "truth", experiment, index), sorted(pulsars, key=lambda p: p.name)
    known = {each.name: _distance_prior(each, n) for n, each in enumerate(ordered)}
    distances = {name: float(each.at(rng.standard_normal(1))[0]) for name, each in known.items()}
    amplitude = float(log_uniform(priors.background, rng.random(1))[0])
    plan = Simulation(
        ordered,
        Source(h0=0.0),
        derived_seed(seed, "noise", experiment, index),
        Schedule(**settings["schedule"]),
        sigma=0.0,
        phases=dict(zip(known, rng.uniform(0, 2 * np.pi, len(known)).tolist(), strict=True)),
        background=replace(
            background_process(amplitude, rng.uniform(*priors.background_index)),
            correlation=CORRELATIONS[correlation],
        ),
        red_noise=drawn_red_noise(priors, list(known), rng),
        distances=distances,
    )
    # The prior depends on the span, which does not depend on the source.
    cube = BinaryCube.of(priors, Span.of(plan.toas()))
    source = Source(*cube.sources(rng.random((1, cube.dimensions)))[0].tolist())
    data = with_distances((replace(plan, source=source) if heard else plan).toas(), known)
    return Injection(index, data, source, amplitude, distances)


def binary_batch(
    settings: Config, pulsars: Sequence[Pulsar], model: str, indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row of scores for each array, as one signal model finds it."""
    search, rows = settings["search"] | {"model": model}, []
    if model != "binary":
        search["priors"] = search["priors"] | {"chirp_mass": Priors().chirp_mass}
    for index in indices:
        truth = injection(settings, pulsars, index)
        result, row = logged_search(truth.data, search, settings["seed"], "binaries", index, cores)
        rows.append(_scored(truth, result, row))
    return pd.concat(rows, ignore_index=True)


def _distance_prior(pulsar: Pulsar, number: int) -> Distance:
    kind, share = _PRIORS[number % len(_PRIORS)]
    return Distance(pulsar.distance.kpc, share * pulsar.distance.kpc, kind)


def _scored(truth: Injection, result: SearchResult, row: Config) -> pd.DataFrame:
    signal, source = SIGNALS[result.settings["model"]], truth.source
    samples = result.posterior[list(signal.parameters)].to_numpy()
    table = scores(Fits(pd.DataFrame([row | source.as_dict()]), samples[None], signal))
    towards = np.array([unit_vector(*place) for place in samples[:, [ALPHA, DELTA]]])
    cosines = (towards @ unit_vector(source.alpha, source.delta)).clip(-1, 1)
    more = {
        "sky_error_deg": np.degrees(np.median(np.arccos(cosines))),
        "background": truth.background,
        "background_rank": np.mean(result.posterior["background"] < truth.background),
    }
    if "distance_kpc" in (drawn := result.pulsar_posterior):
        # One pulsar of each array, since the ranks of several would not be independent.
        name, kpc = list(truth.distances.items())[truth.index % len(truth.distances)]
        own = drawn["distance_kpc"][drawn["pulsar"] == name]
        more |= {"distance_kpc": kpc, "distance_kpc_rank": np.mean(own < kpc)}
    return table.assign(**more)
