"""A simulated array of the size of EPTA's second release, and what it costs to search."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kalman_pta.benchmark.clock import Cost, process_cost
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.observatory import Observatory
from kalman_pta.physics.red_noise import background_process, dm_process, red_process
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, YEAR

PULSARS, TOAS = 25, 2000  # the second for each of the first
BACKGROUND, RED_NOISE = background_process(2.4e-15, 13 / 3), red_process(1e-14, 3.0)
STANDARD = ("--standard", "--frequency-bins", "0")
_YEARS, _ERROR = 10.3, 2e-6
_OBSERVED = 0.75  # the mean share of its epochs that an uneven schedule keeps


def large_array(pulsars: int = PULSARS, toas: int = TOAS) -> list[ToaSeries]:
    return _plan(pulsars, toas).toas()


def _plan(pulsars: int, toas: int) -> Simulation:
    """Uneven epochs, red noise and a background. More TOAs are each worse, so as to weigh alike."""
    table = read_pulsars()
    chosen = [table[n] for n in np.linspace(0, len(table) - 1, pulsars).astype(int)]
    cadence, error = _OBSERVED * _YEARS * YEAR / DAY / toas, _ERROR * (toas / TOAS) ** 0.5
    schedule = Schedule(_YEARS, cadence, error_s=error, uneven=True)
    red = {pulsar.name: RED_NOISE for pulsar in chosen}
    return Simulation(chosen, Source(h0=0), 1, schedule, 0.0, background=BACKGROUND, red_noise=red)


def raw_array(pulsars: int = PULSARS, toas: int = TOAS) -> list[ToaSeries]:
    """The same from three receivers with four sub-bands, with all that a fit of the noise finds."""
    telescopes = Observatory((700, 1400, 2500), 4, 1.1, _ERROR / 8, 0.001, dm_process(1e-13, 8 / 3))
    return replace(_plan(pulsars, toas // 4), observatory=telescopes).toas()


def noise_cost(data: Sequence[ToaSeries]) -> Cost:
    """From files to the report, on one core. Its cache has compiled kernels, and no fits."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, each in (("first", raw_array(1, 400)), ("timed", data)):
            write_toas(each, folder := Path(scratch, name), with_values=False)
            words = "noise", folder, "--cores", 1, "--out", f"{folder}-fit"
            cost = process_cost(*words, XDG_CACHE_HOME=f"{scratch}/cache")
    return cost


def spectrum_cost(data: Sequence[ToaSeries]) -> Cost:
    """Of a free spectrum, once a small array has compiled its kernels."""
    options = "--spectrum", "free", "--background-harmonics", "10"
    _cost("background", large_array(3, 100), *options)
    return _cost("background", data, *options)


def forecast_cost(data: Sequence[ToaSeries]) -> Cost:
    _cost("forecast", large_array(3, 100))
    return _cost("forecast", data)


def search_cost(data: Sequence[ToaSeries], *options: str) -> Cost:
    return _cost("search", data, *options)


def _cost(command: str, data: Sequence[ToaSeries], *options: str) -> Cost:
    """From files to figures, on one core."""
    with tempfile.TemporaryDirectory() as scratch:
        write_toas(data, folder := Path(scratch) / "toas")
        return process_cost(command, folder, *options, "--cores", 1, "--out", f"{scratch}/out")


def compile_kernels(*options: str) -> None:
    """So that the next search with these options is not charged for it."""
    search_cost(large_array(3, 100), *options, "--prior", "omega=3e-8:6e-8")
