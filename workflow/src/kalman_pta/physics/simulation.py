"""Synthetic data (paper, section 4). They always hold the Earth and the pulsar terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.limits import check_size
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.background import BINARY_INDEX
from kalman_pta.physics.observations import FrequencySeries, Series, Span, ToaSeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.red_noise import PowerSpectrum, red_delays
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, KILOPARSEC
from kalman_pta.physics.wandering import INTEGRATORS, paper_sigma, phase_path
from kalman_pta.physics.waveform import pulsar_phase, redshift

RED_INDEX = 3.0  # of simulated red noise, unless one is given

Kind = TypeVar("Kind", bound=Series)


class _Run(NamedTuple):
    """One pulsar's part in a simulation."""

    pulsar: Pulsar
    mjd: FloatArray
    times: FloatArray
    error_scale: FloatArray
    sigma: float
    chi: float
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
    background: PowerSpectrum | None = None  # these two are for times of arrival
    red_noise: Mapping[str, PowerSpectrum] = field(default_factory=dict)  # by name

    def __post_init__(self) -> None:
        check_size("simulation", len(self.pulsars), len(self.pulsars) * self.schedule.epochs)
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
        if pulsar.distance_kpc is None:
            raise InputError(f"{pulsar.name} has no distance_kpc, which its pulsar term needs.")
        return pulsar_phase(self.source, pulsar.direction, pulsar.distance_kpc * self.kiloparsec)

    def _runs(self) -> Iterator[_Run]:
        pulsars = sorted(self.pulsars, key=lambda pulsar: pulsar.name)
        streams = [stream(self.seed, "noise", pulsar.name) for pulsar in pulsars]
        plans = [self.schedule.draw(rng) for rng in streams]
        first = min(mjd[0] for mjd, _ in plans)
        for pulsar, rng, (mjd, scale) in zip(pulsars, streams, plans, strict=True):
            sigma, chi = self.sigma_of(pulsar), self.phase_of(pulsar)
            yield _Run(pulsar, mjd, (mjd - first) * DAY, scale, sigma, chi, rng)

    def frequencies_and_states(self) -> Iterator[tuple[FrequencySeries, FloatArray]]:
        """Each pulsar's measurements y = x (1 - z) - f_em z + ε, and its true wandering x."""
        for run in self._runs():
            errors = self.schedule.error_hz * run.error_scale
            noise = errors * run.rng.standard_normal(len(errors))
            state = INTEGRATORS[self.integrator](run.sigma, run.times, run.rng)
            z = redshift(self.source, run.pulsar.direction, run.times, run.chi)
            measured = state * (1 - z) - run.pulsar.spin_frequency(run.times) * z + noise
            yield FrequencySeries(run.pulsar, run.mjd, measured, errors), state

    def frequencies(self) -> list[FrequencySeries]:
        return [series for series, _ in self.frequencies_and_states()]

    def toas(self) -> list[ToaSeries]:
        """Timing residuals, after a fit of phase, spin frequency and spin-down."""
        data, runs = [], list(self._runs())
        names, times = [run.pulsar.name for run in runs], [run.times for run in runs]
        directions = np.array([run.pulsar.direction for run in runs])
        reds = red_delays(names, directions, times, self.background, self.red_noise, self.seed)
        for run, red in zip(runs, reds, strict=True):
            count, direction = len(run.mjd), run.pulsar.direction
            errors = self.schedule.error_s * run.error_scale
            delays = errors * run.rng.standard_normal(count) + red
            delays += phase_path(run.sigma / run.pulsar.f0_hz, run.times, run.rng)
            delays += redshift(self.source, direction, run.times, run.chi, integrated=True)
            design = np.vander(run.times / run.times[-1], 3, increasing=True)
            delays -= design @ np.linalg.lstsq(design, delays)[0]
            white = np.empty((count, 0)), np.arange(count), np.zeros(count)
            data.append(
                ToaSeries(run.pulsar.name, direction, run.mjd, delays, errors, design, *white)
            )
        return data


def simulate(
    pulsars: Sequence[Pulsar],
    source: Source | None = None,
    *,
    seed: int = 1,
    schedule: Schedule | None = None,
    sigma: float | None = None,
    toas: bool = False,
    background: float = 0.0,
    background_index: float = BINARY_INDEX,
    red_amplitude: float = 0.0,
    red_index: float = RED_INDEX,
) -> Sequence[Series]:
    """Pulse frequencies, or with `toas` timing residuals. The defaults are the paper's.

    Residuals can also hold a Hellings-Downs background, and red noise in every pulsar.
    """
    shared = PowerSpectrum.checked(("background", "background_index"), background, background_index)
    own = PowerSpectrum.checked(("red_amplitude", "red_index"), red_amplitude, red_index)
    if (shared or own) and not toas:
        raise InputError("a background and red noise are for times of arrival. Pass toas=True.")
    red_noise = {pulsar.name: own for pulsar in pulsars} if own else {}
    plan = pulsars, source or Source(), seed, schedule or Schedule(), sigma
    simulation = Simulation(*plan, background=shared, red_noise=red_noise)
    return simulation.toas() if toas else simulation.frequencies()


def inject(data: Sequence[Kind], source: Source, *, seed: int = 1) -> list[Kind]:
    """Add a source to existing data. Each pulsar term gets a random phase."""
    span = Span.of(data)
    injected = []
    for series in data:
        chi = stream(seed, "injection", series.name).uniform(0, 2 * np.pi)
        times = span.seconds(series.mjd)
        wave = redshift(source, series.direction, times, chi, isinstance(series, ToaSeries))
        if isinstance(series, FrequencySeries):
            wave *= -series.pulsar.spin_frequency(times)
        injected.append(replace(series, residuals=series.residuals + wave))
    return injected
