"""Compile the search's kernels once, so that parallel jobs find them ready."""

import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from kalman_pta.detection.search import search
from kalman_pta.fingerprint import fingerprint
from kalman_pta.inference.fit import fit_source
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.likelihood.priors import Priors
from kalman_pta.locations import cache_folder, caching
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import simulate
from kalman_pta.physics.source import Source

# A search that can find nothing is quick, and calls the same kernels as any other.
_SCHEDULE = Schedule(years=2, cadence_days=30)
_FAINT = Priors(omega=(5e-8, 1e-7), h0=(1e-17, 1e-16), sigma=(1e-16, 1e-14))


def warm_up(models: Sequence[str], background: bool) -> None:
    """Run a small search with each model, unless this code has done so with this cache."""
    code = f"{fingerprint(Path(__file__))}-{sys.implementation.cache_tag}-{version('numba')}"
    for model in models:
        mark = cache_folder() / "kernels" / f"{code}-{model}{'-background' * background}"
        if not mark.exists():
            (_with_background if background else _of_frequencies)(model)
            with caching():
                mark.parent.mkdir(exist_ok=True)
                mark.touch()


def _of_frequencies(model: str) -> None:
    data = simulate(read_pulsars()[:3], Source(h0=0), schedule=_SCHEDULE)
    fit_source(data, model, _FAINT, seed=0, live_points=400)


def _with_background(model: str) -> None:
    data = simulate(read_pulsars()[:3], Source(h0=0), schedule=_SCHEDULE, toas=True)
    search(
        data,
        model=model,
        priors=_FAINT,
        background="hd",
        live_points=400,
        frequency_bins=0,
        cores=1,
    )
