"""The search that a config's `timing` section names."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from kalman_pta.detection.injection import with_injected
from kalman_pta.detection.repeated import Evidence, RepeatedSearch
from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.search import search
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.limits.blind_spots import blind_spots, overlap
from kalman_pta.limits.cells import bins_of
from kalman_pta.limits.frequencies import distance_limits
from kalman_pta.limits.sky import sky_limits
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.observations import Series, ToaSeries
from kalman_pta.physics.pulsars import angles_of
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.pulsar_noise.screening import screen

Found = TypeVar("Found", SearchResult, Evidence)


def configured_search(
    data: Sequence[Series], settings: Mapping[str, Any], **more: Any
) -> SearchResult:
    """`settings` are the search's arguments, and any "injected" sources and "artefacts"."""
    arguments = {**settings, "priors": priors_of(settings["priors"])}
    injected, artefacts = arguments.pop("injected", None), arguments.pop("artefacts", None)
    result = search(data, **arguments, **more)
    if artefacts:
        result = replace(result, settings=result.settings | {"artefacts": artefacts})
    return with_injected(result, [Source(**each) for each in injected]) if injected else result


def repeated_search(data: Sequence[ToaSeries], settings: Config) -> RepeatedSearch:
    background = settings["background"], settings["background_harmonics"], settings["spectrum"]
    return RepeatedSearch(data, settings["model"], priors_of(settings["priors"]), *background)


def positions_table(data: Sequence[ToaSeries]) -> pd.DataFrame:
    rows = [(series.name, *angles_of(series.direction)) for series in data]
    return pd.DataFrame(rows, columns=["pulsar", "ra_deg", "dec_deg"])


def sky_batch(
    data: Sequence[ToaSeries], settings: Config, bins: Sequence[int], progress: Progress
) -> pd.DataFrame:
    """The limits over the sky in these bins of frequency."""
    list(screen(data, priors_of(settings["priors"]), settings["trust"], cores=1))
    search, maps = repeated_search(data, settings), []
    parts = bins_of(search.cube, settings["frequency_bins"])[0]
    tick = counter(progress, f"mapping {len(bins)} frequency bins", len(bins))
    with serial_blas():
        exact = search.likelihood(data)
        for number in bins:
            seed = derived_seed(settings["seed"], "sky", number)
            problem = search.problem(exact, parts[number])
            maps.append(sky_limits(problem, settings["sky_nside"], seed))
            maps[-1].insert(0, "bin", number)
            tick()
        blind = blind_spots(exact, search.cube)
    limits = pd.concat(maps, ignore_index=True)
    low, high = NANOHERTZ * limits[["f_low_nhz", "f_high_nhz"]].to_numpy().T
    distances = distance_limits(np.sqrt(low * high), limits["h0_upper_limit"].to_numpy())
    return limits.assign(blind_spot=overlap(low, high, blind), distance_lower_limit_mpc=distances)


def logged_search(
    data: Sequence[Series], settings: Config, seed: int, experiment: str, index: int, cores: int
) -> tuple[SearchResult, Config]:
    """One analysis of an experiment, with no bins or rivals, and the start of its table row."""

    def run(own_seed: int) -> SearchResult:
        quick = {"frequency_bins": 0, "_rivals": False}
        return configured_search(data, settings, seed=own_seed, cores=cores, **quick)

    return logged(run, seed, experiment, index)


def logged(
    run: Callable[[int], Found], seed: int, experiment: str, index: int
) -> tuple[Found, Config]:
    """Run an analysis with its own seed, and name it in the log and in any error."""
    seed = derived_seed(seed, "search", experiment, index)
    label, began = f"{experiment} {index} (seed {seed})", time.process_time()
    try:
        result = run(seed)
    except Exception as error:
        error.add_note(f"This was analysis {label}.")
        raise
    seconds = time.process_time() - began
    print(f"{label}: ln B = {result.ln_bayes_factor:.2f}, in {seconds:.2f} s of CPU")
    if flags := "; ".join(result.flags):
        print(f"flagged: {label}: {flags}", file=sys.stderr)
    return result, {
        "index": index,
        "seed": seed,
        "ln_bayes_factor": result.ln_bayes_factor,
        "ln_bayes_factor_error": result.ln_bayes_factor_error,
        "flags": flags,
    }
