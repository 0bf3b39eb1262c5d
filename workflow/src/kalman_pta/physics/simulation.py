"""Synthetic data (paper, section 4). They always hold the Earth and the pulsar terms."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from kalman_pta.checks import check_data
from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.artefacts import Artefact
from kalman_pta.physics.chirp import Chirps, chirping_redshifts
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.inspiral import merger_rate
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.spectra import BINARY_INDEX
from kalman_pta.physics.observations import (
    FrequencySeries,
    Kind,
    Series,
    Span,
    ToaSeries,
    with_distances,
)
from kalman_pta.physics.observatory import Observatory
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.red_noise import background_process, dm_process, red_delays, red_process
from kalman_pta.physics.resimulation import resimulate
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, KILOPARSEC, YEAR
from kalman_pta.physics.wandering import INTEGRATORS, paper_sigma, phase_path
from kalman_pta.physics.waveform import pulsar_phase, redshift
from kalman_pta.size_limits import check_size

RED_INDEX, DM_INDEX = 3.0, 8 / 3  # of simulated noise, unless given. The second is Kolmogorov's
_LOUDEST, _STEEPEST = 1e-9, 10


class _Run(NamedTuple):
    """One pulsar's part in a simulation."""

    pulsar: Pulsar
    mjd: FloatArray
    times: FloatArray
    error_scale: FloatArray
    schedule: Schedule
    sigma: float
    rng: np.random.Generator


@dataclass(frozen=True)
class Simulation:
    """An array, a source and a seed. The noise depends on the seed and not on the source."""

    pulsars: Sequence[Pulsar]
    source: Source
    seed: int
    schedule: Schedule
    sigma: float | Mapping[str, float] | None = None  # None gives the paper's amplitudes
    phases: Mapping[str, float] | None = None  # χ by name; None takes them from the distances
    integrator: str = "exact"
    kiloparsec: float = KILOPARSEC
    background: Process | None = None  # these two are for times of arrival
    red_noise: Mapping[str, Process] = field(default_factory=dict)  # by name
    distances: Mapping[str, float] | None = None  # in kpc, in place of the pulsar table's
    observatory: Observatory | None = None  # for times of arrival
    other_sources: Sequence[Source] = ()  # whose phases always follow from the distances

    def __post_init__(self) -> None:
        epochs = sum(self.schedule.of(pulsar).epochs for pulsar in self.pulsars)
        points = epochs * (self.observatory.sub_bands if self.observatory else 1)
        check_size("simulation", len(self.pulsars), points)
        if self.integrator == "sdeint" and self.schedule.uneven:
            raise InputError("integrator: sdeint needs even steps. Use exact on uneven epochs.")

    def sigma_of(self, pulsar: Pulsar) -> float:
        """The pulsar's wandering amplitude in s^-3/2."""
        if self.sigma is None:
            return paper_sigma(pulsar)
        return self.sigma[pulsar.name] if isinstance(self.sigma, Mapping) else self.sigma

    def phase_of(self, pulsar: Pulsar) -> float:
        """The phase χ of the pulsar's own term."""
        if self.phases is not None:
            return self.phases[pulsar.name]
        return _phase(self.source, pulsar.direction, self._distance_of(pulsar))

    def wave(self, pulsar: Pulsar, times: FloatArray, integrated: bool = False) -> FloatArray:
        """The pulsar's redshift z, or its timing residual."""
        sources, phases = (self.source, *self.other_sources), [self.phase_of(pulsar)]
        phases += [_phase(x, pulsar.direction, self._distance_of(pulsar)) for x in sources[1:]]
        kpc = self._distance_of(pulsar) / KILOPARSEC if any(x.chirp_mass for x in sources) else 0.0
        return _sum(sources, pulsar.direction, times, phases, kpc, integrated)

    def _distance_of(self, pulsar: Pulsar) -> float:
        """In light seconds."""
        kpc = self.distances[pulsar.name] if self.distances else pulsar.distance_kpc
        if kpc is None:
            raise InputError(f"{pulsar.name} has no distance_kpc, which its pulsar term needs.")
        return kpc * self.kiloparsec

    def _runs(self) -> Iterator[_Run]:
        pulsars = sorted(self.pulsars, key=lambda pulsar: pulsar.name)
        streams = [stream(self.seed, "noise", pulsar.name) for pulsar in pulsars]
        schedules = list(map(self.schedule.of, pulsars))
        longest, plans = max(each.years for each in schedules), []
        for schedule, rng in zip(schedules, streams, strict=True):
            mjd, scale = schedule.draw(rng)
            plans.append((mjd + (longest - schedule.years) * YEAR / DAY, scale, schedule))
        first = min(mjd[0] for mjd, *_ in plans)
        for pulsar, rng, (mjd, scale, own) in zip(pulsars, streams, plans, strict=True):
            yield _Run(pulsar, mjd, (mjd - first) * DAY, scale, own, self.sigma_of(pulsar), rng)

    def frequencies_and_states(self) -> Iterator[tuple[FrequencySeries, FloatArray]]:
        """Each pulsar's measurements y = x (1 - z) - f_em z + ε, and its true wandering x."""
        for run in self._runs():
            errors = run.schedule.error_hz * run.error_scale
            noise = errors * run.rng.standard_normal(len(errors))
            state = INTEGRATORS[self.integrator](run.sigma, run.times, run.rng)
            z = self.wave(run.pulsar, run.times)
            measured = state * (1 - z) - run.pulsar.spin_frequency(run.times) * z + noise
            yield FrequencySeries(run.pulsar, run.mjd, measured, errors), state

    def frequencies(self) -> list[FrequencySeries]:
        return [series for series, _ in self.frequencies_and_states()]

    def toas(self) -> list[ToaSeries]:
        """Timing residuals, after a fit of phase, spin frequency and spin-down."""
        data, runs = [], list(self._runs())
        names, times = [run.pulsar.name for run in runs], [run.times for run in runs]
        directions = np.array([run.pulsar.direction for run in runs])
        red_noise = {x.name: term for x in self.pulsars if (term := own_red_noise(x))}
        red_noise = {**self.red_noise, **red_noise}
        reds = red_delays(names, directions, times, self.background, red_noise, self.seed)
        span = max(each.max() for each in times)
        for run, red in zip(runs, reds, strict=True):
            count, direction = len(run.mjd), run.pulsar.direction
            errors = run.schedule.error_s * run.error_scale
            delays = errors * run.rng.standard_normal(count) * (not self.observatory) + red
            delays += phase_path(run.sigma / run.pulsar.f0_hz, run.times, run.rng)
            delays += self.wave(run.pulsar, run.times, integrated=True)
            design = np.vander(run.times / run.times[-1], 3, increasing=True)
            delays -= design @ np.linalg.lstsq(design, delays)[0]
            series = ToaSeries.plain(run.pulsar.name, direction, run.mjd, delays, errors, design)
            own = [term.over(span)] if (term := red_noise.get(series.name)) else []
            series = replace(series, noise=tuple(own), distance=run.pulsar.distance)
            data.append(self.observatory.observed(series, run.rng) if self.observatory else series)
        return data


def simulate(
    pulsars: Sequence[Pulsar],
    source: Source | Sequence[Source] | None = None,
    *,
    seed: int = 1,
    schedule: Schedule | None = None,
    sigma: float | None = None,
    toas: bool = False,
    background: float = 0.0,
    background_index: float = BINARY_INDEX,
    red_amplitude: float = 0.0,
    red_index: float = RED_INDEX,
    receivers: Sequence[float] | None = None,
    sub_bands: int = 1,
    efac: float = 1.0,
    jitter: float = 0.0,
    outliers: float = 0.0,
    dm_amplitude: float = 0.0,
    dm_index: float = DM_INDEX,
) -> Sequence[Series]:
    """Pulse frequencies, or with `toas` timing residuals. The defaults are the paper's.

    `source` may be a list of sources. A pulsar's own error, cadence, span and red noise, if it has
    them, take the place of the arguments'.

    Residuals can also hold a Hellings-Downs background, and red noise in every pulsar. They can
    come from `receivers` at several frequencies in MHz, each with `sub_bands` TOAs that share
    `jitter` seconds, and have an `efac`, dispersion noise and a share of `outliers`.
    """
    _check_power_law(("background", "background_index"), background, background_index)
    _check_power_law(("red_amplitude", "red_index"), red_amplitude, red_index)
    shared = background_process(background, background_index) if background else None
    own = red_process(red_amplitude, red_index) if red_amplitude else None
    _check_power_law(("dm_amplitude", "dm_index"), dm_amplitude, dm_index)
    dm_noise = dm_process(dm_amplitude, dm_index) if dm_amplitude else None
    bands = Observatory.receivers if receivers is None else tuple(receivers)
    telescopes = Observatory(bands, sub_bands, efac, jitter, outliers, dm_noise)
    observatory = None if receivers is None and telescopes == Observatory() else telescopes
    if (shared or own) and not toas:
        raise InputError("a background and red noise are for times of arrival. Pass toas=True.")
    if observatory and not toas:
        raise InputError("receivers and their noise are for times of arrival. Pass toas=True.")
    red_noise = {pulsar.name: own for pulsar in pulsars} if own else {}
    first, *others = _listed(Source() if source is None else source)
    simulation = Simulation(
        *(pulsars, first, seed, schedule or Schedule(), sigma),
        background=shared,
        red_noise=red_noise,
        observatory=observatory,
        other_sources=others,
    )
    return simulation.toas() if toas else simulation.frequencies()


def simulate_like(
    data: Sequence[ToaSeries],
    source: Source | Sequence[Source] = (),
    *,
    seed: int = 1,
    background: float = 0.0,
    background_index: float = BINARY_INDEX,
) -> list[ToaSeries]:
    """Fresh residuals on a real array's epochs, with its timing models and all of its noise values.

    They can also hold a Hellings-Downs background, and one `source` or a list of them.
    """
    check_data(data)
    if not isinstance(data[0], ToaSeries):
        raise InputError("data: an array to copy must have times of arrival.")
    _check_power_law(("background", "background_index"), background, background_index)
    shared = background_process(background, background_index) if background else None
    return inject(resimulate(data, shared, None, seed), source, seed=seed)


def own_red_noise(pulsar: Pulsar) -> Process | None:
    """The power law that its row of the table gives."""
    index = RED_INDEX if pulsar.red_index is None else pulsar.red_index
    return red_process(pulsar.red_amplitude, index) if pulsar.red_amplitude else None


def _check_power_law(names: tuple[str, str], amplitude: float, index: float) -> None:
    if not 0 <= amplitude <= _LOUDEST:
        raise InputError(
            f"{names[0]} is {amplitude:g}; it must be from 0 to {_LOUDEST:g}. Give the "
            "amplitude at one cycle a year, and not its logarithm."
        )
    if not 0 <= index <= _STEEPEST:
        raise InputError(f"{names[1]} is {index:g}; it must be from 0 to {_STEEPEST}.")


def inject(
    data: Sequence[Kind],
    source: Source | Sequence[Source] | Artefact,
    *,
    seed: int = 1,
    distances: Mapping[str, Distance] | None = None,
) -> list[Kind]:
    """Add a source, a list of them, or an artefact. Each pulsar term gets a random phase.

    For sources that chirp each pulsar also gets one distance, drawn from its prior.
    """
    if isinstance(source, Artefact):
        return source.added_to(with_distances(data, distances), seed)
    span, sources, injected = Span.of(data), _listed(source), []
    for series in with_distances(data, distances):
        rng, times = stream(seed, "injection", series.name), span.seconds(series.mjd)
        chi, (kpc,) = rng.uniform(0, 2 * np.pi), series.distance.at(rng.standard_normal(1))
        phases = [chi, *rng.uniform(0, 2 * np.pi, len(sources) - 1)]
        wave = _sum(sources, series.direction, times, phases, kpc, isinstance(series, ToaSeries))
        if isinstance(series, FrequencySeries):
            wave *= -series.pulsar.spin_frequency(times)
        injected.append(replace(series, residuals=series.residuals + wave))
    return injected


def _listed(sources: Source | Sequence[Source]) -> list[Source]:
    """An empty list is one source of no strain."""
    found = list(sources) if isinstance(sources, Iterable) else [sources]
    if not all(isinstance(each, Source) for each in found):
        raise InputError(f"source is {sources!r}; give a Source, or a list of them.")
    return found or [Source(h0=0.0)]


def _phase(source: Source, direction: FloatArray, seconds: float) -> float:
    """χ, for a pulsar that is so many light seconds away."""
    if source.chirp_mass is None:
        return pulsar_phase(source, direction, seconds)
    earth = Chirps.at_earth(source.as_array()[None], direction[None])
    return float(earth.pulsar_phases(np.array([seconds / KILOPARSEC]))[0])


def _sum(
    sources: Sequence[Source],
    direction: FloatArray,
    times: FloatArray,
    phases: Sequence[float],
    kpc: float,
    integrated: bool,
) -> FloatArray:
    pairs = zip(sources, phases, strict=True)
    return np.sum([_wave(x, direction, times, chi, kpc, integrated) for x, chi in pairs], axis=0)


def _wave(
    source: Source,
    direction: FloatArray,
    times: FloatArray,
    chi: float,
    kpc: float,
    integrated: bool,
) -> FloatArray:
    if source.chirp_mass is None:
        return redshift(source, direction, times, chi, integrated)
    if (life := 1 / merger_rate(source.omega, source.chirp_mass)) <= times.max():
        raise InputError(
            f"source: this binary merges {life / YEAR:.3g} years after the first epoch, which is "
            "before the last. Lower chirp_mass or omega."
        )
    own = np.array([chi]), np.array([kpc])
    return chirping_redshifts(source.as_array()[None], direction, times, *own, integrated)[0]
