"""Arrays with none to three sources, red noise and a background, all drawn from the priors."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from kalman_pta.analysis.scores import scores
from kalman_pta.detection.result import SearchResult
from kalman_pta.experiments.binaries import Injection, injection
from kalman_pta.experiments.timing import logged_search
from kalman_pta.io.stored.fits import Fits
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.observations import Span
from kalman_pta.physics.pulsars import Pulsar, unit_vector
from kalman_pta.physics.simulation import inject
from kalman_pta.physics.source import Source

MOST = 3  # sources in an array. The search may fit one more


def sources_batch(
    settings: Config, pulsars: Sequence[Pulsar], indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row for each array, whose `source` is 0, and one for each source that its search lists."""
    seed, search, tables = settings["seed"], settings["search"] | {"sources": MOST + 1}, []
    for index in indices:
        quiet = injection(
            settings, pulsars, index, "sources", heard=False, correlation=search["background"]
        )
        sources = _drawn(settings, quiet)
        data = inject(quiet.data, sources, seed=derived_seed(seed, "terms", "sources", index))
        result, row = logged_search(data, search, seed, "sources", index, cores)
        own = list(_scored(result, sources, Span.of(data).duration, index))
        row |= {
            "source": 0,
            "injected": len(sources),
            "found": len(result.sources),
            "false": len(result.sources) - sum(each["cycles_off"].item() < 1 for each in own),
            "background": quiet.background,
            "background_rank": np.mean(result.posterior["background"] < quiet.background),
        }
        tables += [pd.DataFrame([row]), *own]
    return pd.concat(tables, ignore_index=True)


def _drawn(settings: Config, quiet: Injection) -> list[Source]:
    """The counts take turns."""
    signal, priors = SIGNALS[settings["search"]["model"]], priors_of(settings["search"]["priors"])
    cube = signal.cube(priors, Span.of(quiet.data))
    rng = stream(settings["seed"], "truth", "each source", quiet.index)
    drawn = cube.sources(rng.random((MOST, cube.dimensions))).tolist()
    return [Source(*each) for each in drawn[: quiet.index % (MOST + 1)]]


def _scored(
    result: SearchResult, truths: Sequence[Source], duration: float, index: int
) -> Iterator[pd.DataFrame]:
    """Sources are paired with the truths that are nearest, in cycles plus radians on the sky."""
    signal, found = SIGNALS[result.settings["model"]], result.sources
    cycles, angles = np.zeros((2, len(found), len(truths)))
    for (k, n), _ in np.ndenumerate(cycles):
        omega, *place = (found[k]["intervals"][x]["median"] for x in ("omega", "alpha", "delta"))
        cycles[k, n] = abs(omega - truths[n].omega) * duration / (2 * np.pi)
        cosine = unit_vector(*place) @ unit_vector(truths[n].alpha, truths[n].delta)
        angles[k, n] = np.arccos(np.clip(cosine, -1, 1))
    for k, n in zip(*linear_sum_assignment(cycles + angles), strict=True):
        row = {"index": index, "source": k + 1, "ln_bayes_factor": found[k]["ln_bayes_factor"]}
        row |= {"cycles_off": cycles[k, n]} | truths[n].as_dict()
        samples = result.posteriors[k][list(signal.parameters)].to_numpy()
        yield scores(Fits(pd.DataFrame([row]), samples[None], signal))
