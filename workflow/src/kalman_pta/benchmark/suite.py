"""Every measurement of `kalman-pta benchmark`, on one core: the paper's array, then EPTA's size."""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from kalman_pta.benchmark import chirping, large, peers
from kalman_pta.benchmark.baseline import numpy_likelihood
from kalman_pta.benchmark.clock import cpu_seconds, process_cost, process_seconds
from kalman_pta.detection.repeated import RepeatedSearch
from kalman_pta.inference.fit import fit_source
from kalman_pta.io.text.frequencies import write_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.kalman.full import FullFilter
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.ratio import Likelihood
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.tabulation import Tabulation
from kalman_pta.physics.observations import FrequencySeries, Series, Span, ToaSeries
from kalman_pta.physics.resimulation import resimulate
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source

_SIGMA = 1e-15  # strong enough for the filters' agreement to mean something
_SOURCE = Source(h0=2e-14)
_AGREEMENT = 0.01  # in ln Λ
_MISSING = "not installed: pip install '.[peers]'"
_NULLS = 3
_NAMES = {"earth": "Earth term", "pulsar": "pulsar terms"}


@dataclass(frozen=True)
class Measurement:
    name: str
    seconds: float | None = None
    setup_seconds: float | None = None
    target_units: float | None = None
    target_seconds: float | None = None
    note: str = ""


def measurements() -> Iterator[Measurement]:
    """The baseline comes first; its time is the unit."""
    paper = Simulation(read_pulsars(), Source(), 1, Schedule())
    yield from _filters(replace(paper, source=_SOURCE, sigma=_SIGMA))
    yield from _reduced(paper.frequencies())
    yield from _analyses(paper)
    yield from _commands(paper.frequencies())
    yield from _chirps(array := large.large_array())
    yield from _large_searches(array)
    seconds = large.spectrum_cost(array).seconds
    note = "10 frequencies, with correlations, to 1000 effective samples"
    yield Measurement("kalman-pta background, free", seconds, target_units=10_000, note=note)
    seconds = large.forecast_cost(array).seconds
    yield Measurement("kalman-pta forecast", seconds, target_units=1500, note="with its report")
    seconds = large.noise_cost(large.raw_array()).seconds
    yield Measurement("kalman-pta noise", seconds, target_units=20_000, note="with its report")


def _likelihood(data: Sequence[Series], priors: Priors, model: str = "earth") -> Likelihood:
    models = [linear_model(series, Span.of(data), free_slope=False) for series in data]
    return Tabulation.build(Exact.build(models, priors, SIGNALS[model]), priors).likelihood


def _compared(
    name: str,
    build: Callable[[], peers.LnLikelihood],
    ours: float,
    target: float | None = None,
    source: Source = _SOURCE,
) -> Measurement:
    """Time a likelihood, once it is seen to give the same ln Λ as `ours`."""
    ln_likelihood = build()
    gap = abs(_ln_ratio(ln_likelihood, source) - ours)
    if not gap < _AGREEMENT:
        return Measurement(name, note=f"not timed: its ln Λ differs from ours by {gap:.2g}")
    seconds, note = _seconds_each(ln_likelihood, source), f"ln Λ agrees to {gap:.0e}"
    return Measurement(name, seconds, cpu_seconds(build, 1), target, note=note)


def _ln_ratio(ln_likelihood: peers.LnLikelihood, source: Source) -> float:
    return ln_likelihood(source) - ln_likelihood(replace(source, h0=0))


def _seconds_each(ln_likelihood: peers.LnLikelihood, source: Source) -> float:
    # A new source each time, since enterprise remembers the last ones.
    sources = itertools.cycle([replace(source, phi0=0.01 * k) for k in range(500)])
    return cpu_seconds(lambda: ln_likelihood(next(sources)))


def _filters(simulation: Simulation) -> Iterator[Measurement]:
    data, sigma = simulation.frequencies(), np.full(len(simulation.pulsars), _SIGMA)
    exact = Priors(omega=(_SOURCE.omega,) * 2, sigma=(_SIGMA,) * 2)
    ours = _likelihood(data, exact)(_SOURCE.as_array()[None])[0]

    def on_sources(ln_likelihood: Callable[..., float]) -> peers.LnLikelihood:
        return lambda source: ln_likelihood(source.as_array(), sigma)

    yield _compared("baseline: NumPy filter", lambda: on_sources(numpy_likelihood(data)), ours)
    if find_spec("enterprise_extensions"):
        toas = [series.without_red_noise() for series in replace(simulation, sigma=0.0).toas()]
        on_toas = _likelihood(toas, exact)(_SOURCE.as_array()[None])[0]
        yield _compared(
            "peer: enterprise", lambda: peers.white_enterprise_likelihood(toas), on_toas
        )
    else:
        yield Measurement("peer: enterprise", note=_MISSING)
    if find_spec("celerite2"):
        yield _compared("peer: celerite2", lambda: peers.celerite_likelihood(data, _SIGMA), ours)
    else:
        yield Measurement("peer: celerite2", note=_MISSING)
    yield _compared(
        "full filter", lambda: on_sources(FullFilter(data).ln_likelihood), ours, 1 / 250
    )


def _reduced(data: Sequence[FrequencySeries]) -> Iterator[Measurement]:
    sources = fit_source(data, "earth", Priors(), 1).sources
    setup = cpu_seconds(lambda: _likelihood(data, Priors()), 3)
    for model, target in zip(_NAMES, (1 / 20_000, 1 / 3000), strict=True):
        likelihood = _likelihood(data, Priors(), model)
        batch = cpu_seconds(lambda: likelihood(sources))  # noqa: B023
        alone = cpu_seconds(lambda: likelihood.by_pulsar(sources[:1]).sum())  # noqa: B023
        note = f"in a batch of {len(sources)}; {1e6 * alone:.1f} µs called alone"
        name = f"reduced likelihood, {_NAMES[model]}"
        yield Measurement(name, batch / len(sources), setup, target, note=note)


def _analyses(paper: Simulation) -> Iterator[Measurement]:
    def seconds(simulation: Simulation, model: str, priors: Priors, repeats: int) -> float:
        data = simulation.frequencies()
        return cpu_seconds(lambda: fit_source(data, model, priors, 1), repeats)

    noise = replace(paper, source=Source(h0=0))
    yield Measurement(
        "analysis, Earth term", seconds(paper, "earth", Priors(), 3), target_units=200
    )
    yield Measurement("  of noise alone", seconds(noise, "earth", Priors(), 3), target_units=200)
    yield Measurement(
        "analysis, pulsar terms", seconds(paper, "pulsar", Priors(), 3), target_seconds=15
    )
    strong = replace(paper, source=Source(h0=2.5e-14), sigma=3e-15)
    wide = Priors(sigma=(1e-16, 3e-14))
    yield Measurement(
        "  with strong wandering", seconds(strong, "pulsar", wide, 1), target_seconds=30
    )


def _commands(data: Sequence[FrequencySeries]) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as scratch:
        write_frequencies(data, table := f"{scratch}/data.csv.gz")
        words = ("search", table, "--model", "earth", "--cores", "1", "--force", "--out", scratch)
        seconds = process_seconds(*words)
        first = process_cost(*words, XDG_CACHE_HOME=f"{scratch}/cache").seconds
    yield Measurement(
        "kalman-pta search --model earth", seconds, target_units=1000, note="with figures"
    )
    yield Measurement("  the first time, compiling", first, target_units=2000)
    yield Measurement("kalman-pta --help", process_seconds("--help"), target_seconds=0.3)


def _chirps(data: Sequence[ToaSeries]) -> Iterator[Measurement]:
    ours, source = chirping.our_likelihood(data), chirping.BINARY
    setup = cpu_seconds(lambda: chirping.our_likelihood(data), 1)
    size = f"{len(data)} pulsars, {sum(len(series.mjd) for series in data):,} TOAs from here on"
    yield Measurement("background and chirp", _seconds_each(ours, source), setup, note=size)
    if not find_spec("enterprise_extensions"):
        yield Measurement("  peer: enterprise", note=_MISSING)
        return
    theirs, ratio = partial(chirping.enterprise_likelihood, data), _ln_ratio(ours, source)
    yield _compared("  peer: enterprise", theirs, ratio, source=source)


def _large_searches(data: Sequence[ToaSeries]) -> Iterator[Measurement]:
    for name, options, target in (
        ("kalman-pta search, with 20 bins", (), 8000),
        ("  --standard, with no bins", large.STANDARD, 30_000),
    ):
        large.compile_kernels(*options)
        yield Measurement(name, large.search_cost(data, *options).seconds, target_units=target)
    fitted = [series.with_red_noise("fit") for series in data]
    search = RepeatedSearch(fitted, "pulsar", Priors.for_toas(), "common", None)
    red, seeds = {series.name: large.RED_NOISE for series in data}, itertools.count()

    def null() -> None:
        search(resimulate(fitted, large.BACKGROUND, red, seed := next(seeds)), seed)

    yield Measurement("a null realisation", cpu_seconds(null, _NULLS), target_units=1500)
