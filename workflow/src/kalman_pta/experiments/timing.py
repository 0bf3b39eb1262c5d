"""The search that a config's `timing` section names."""

import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any

from kalman_pta.experiments.plan import priors_of
from kalman_pta.inference.result import SearchResult
from kalman_pta.inference.search import search
from kalman_pta.io.text.config import Config
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.solvers import compression
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.observations import Series, Span


def compress_pulsar(series: Series, span: Span, settings: Config) -> Compressed | None:
    """One pulsar's part of a search, for a job of its own. `span` is the array's."""
    harmonics = harmonics_of(settings["background"], settings["background_harmonics"])
    with serial_blas():
        return compression(linear_model(series, span), priors_of(settings["priors"]), harmonics)


def configured_search(
    data: Sequence[Series], settings: Mapping[str, Any], **more: Any
) -> SearchResult:
    return search(data, **{**settings, "priors": priors_of(settings["priors"])}, **more)


def logged_search(
    data: Sequence[Series], settings: Config, seed: int, experiment: str, index: int, cores: int
) -> tuple[SearchResult, Config]:
    """One analysis of an experiment, with no frequency bins, and the start of its table row."""
    seed = derived_seed(seed, "search", experiment, index)
    label, began = f"{experiment} {index} (seed {seed})", time.process_time()
    try:
        result = configured_search(data, settings, seed=seed, frequency_bins=0, cores=cores)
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
