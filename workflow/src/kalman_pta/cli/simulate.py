"""kalman-pta simulate"""

from argparse import Namespace

from kalman_pta.cli.values import check_new, source_from
from kalman_pta.errors import InputError
from kalman_pta.io.text.frequencies import write_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation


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
    simulation = Simulation(pulsars, source, arguments.seed, schedule, arguments.sigma)
    if arguments.toas:
        write_toas(simulation.toas(), out)
    else:
        write_frequencies(simulation.frequencies(), out)
    print(f"Wrote {len(pulsars)} pulsars to {out}, with {source}.")
