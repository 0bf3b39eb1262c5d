"""Time and memory against the number of pulsars and of epochs (paper, section 8), or of TOAs."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np
import pandas as pd

from kalman_pta.benchmark import large
from kalman_pta.benchmark.clock import cpu_seconds
from kalman_pta.inference.fit import Fit, fit_source
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.kalman.full import FullFilter
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source

_FACTORS = (1, 2, 4, 10)
_PULSARS, _TOA_FACTORS = (12, large.PULSARS, 47), (1, 3, 10)


def growth() -> pd.DataFrame:
    """More epochs fill the same ten years, and the band that is searched stays the same."""
    rows = []
    for factor in _FACTORS:
        arrays = {
            "pulsars": Simulation(_copies(factor), Source(), 1, Schedule()),
            "epochs": Simulation(_copies(1), Source(), 1, Schedule(cadence_days=7 / factor)),
        }
        for varied, simulation in arrays.items():
            size = (varied, len(simulation.pulsars), simulation.schedule.epochs)
            rows += [(*size, *cost) for cost in _costs(simulation)]
    return pd.DataFrame(
        rows, columns=["varied", "pulsars", "epochs", "task", "seconds", "megabytes"]
    )


def standard_growth() -> pd.DataFrame:
    """Of the whole process of `--standard` with no bins, around EPTA's size."""
    large.compile_kernels(*large.STANDARD)

    @cache
    def cost(pulsars: int, each: int) -> tuple[float, ...]:
        data = large.large_array(pulsars, each)
        toas = sum(len(series.mjd) for series in data)
        return pulsars, toas, *large.search_cost(data, *large.STANDARD)

    rows = [("pulsars", *cost(count, large.TOAS)) for count in _PULSARS]
    rows += [("toas", *cost(large.PULSARS, factor * large.TOAS)) for factor in _TOA_FACTORS]
    return pd.DataFrame(rows, columns=["varied", "pulsars", "toas", "seconds", "megabytes"])


def _copies(count: int) -> list[Pulsar]:
    """The paper's array, turned about the pole `count` times."""
    return [
        replace(each, name=f"{each.name}/{turn}", ra_deg=(each.ra_deg + 360 * turn / count) % 360)
        for turn in range(count)
        for each in read_pulsars()
    ]


def _costs(simulation: Simulation) -> Iterator[tuple[str, float, float]]:
    data, source = simulation.frequencies(), Source().as_array()
    kalman, sigma = FullFilter(data), np.full(len(data), 1e-24)
    seconds = cpu_seconds(lambda: kalman.ln_likelihood(source, sigma))
    yield "full filter, one call", seconds, _megabytes(lambda: FullFilter(data))
    fits: list[Fit] = []

    def analyse() -> None:
        fits[:] = [fit_source(data, "earth", Priors(), 1)]

    yield "Earth-term analysis", cpu_seconds(analyse, 1), _megabytes(analyse)
    likelihood, sources = cast(Tabulation, fits[0].problem.surrogate).likelihood, fits[0].sources
    seconds = cpu_seconds(lambda: likelihood(sources)) / len(sources)
    yield "reduced likelihood, one call", seconds, likelihood.rows.products.nbytes / 1e6


def _megabytes(work: Callable[[], object]) -> float:
    """The most that is allocated at once, beyond the interpreter and its imports."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
