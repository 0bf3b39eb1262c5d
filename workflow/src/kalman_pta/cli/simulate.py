"""kalman-pta simulate"""

import math
from argparse import Namespace
from typing import Any

from kalman_pta.cli.values import check_new, flag, source_from
from kalman_pta.errors import InputError
from kalman_pta.io.text.frequencies import write_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import RED_INDEX, simulate
from kalman_pta.physics.units import NANOHERTZ


def run(arguments: Namespace) -> None:
    out = arguments.out
    if not arguments.toas or not out.is_dir() or any(out.iterdir()):
        check_new(out, arguments.force)
    if arguments.seed < 0 or not 0 <= (arguments.sigma or 0) < 1e-6:
        raise InputError("--seed must not be negative, and --sigma must be from 0 to 1e-6.")
    error = {"error_s" if arguments.toas else "error_hz": arguments.error}
    schedule = Schedule(
        arguments.years,
        arguments.cadence_days,
        uneven=arguments.uneven,
        **(error if arguments.error is not None else {}),
    )
    source, pulsars = source_from("--source", arguments.source), read_pulsars(arguments.pulsars)
    red = _red_noise(arguments)
    options = {"seed": arguments.seed, "schedule": schedule, "sigma": arguments.sigma}
    data: Any = simulate(pulsars, source, toas=arguments.toas, **options, **red)
    if arguments.toas:
        write_toas(data, out, _noise_values(red))
    else:
        write_frequencies(data, out)
    values = ", ".join(f"{name}={value}" for name, value in source.as_dict().items())
    print(f"Wrote {len(pulsars)} pulsars to {out}, with Source({values}).")
    print(f"The source's frequency is {source.omega / NANOHERTZ:.4g} nHz.")


def _red_noise(arguments: Namespace) -> dict[str, Any]:
    given = {}
    for amplitude, index in (("background", "background_index"), ("red_amplitude", "red_index")):
        for name in (amplitude, index):
            if (value := getattr(arguments, name)) is None:
                continue
            if not arguments.toas or getattr(arguments, amplitude) is None:
                raise InputError(
                    f"{flag(name)} needs {flag(amplitude if arguments.toas else 'toas')}."
                )
            given[name] = value
    return given


def _noise_values(red: dict[str, Any]) -> dict[str, float]:
    """As a release would give them, for `--red-noise power-law`."""
    if not red.get("red_amplitude"):
        return {}
    amplitude, index = red["red_amplitude"], red.get("red_index", RED_INDEX)
    return {"red_noise_log10_A": math.log10(amplitude), "red_noise_gamma": index}
