"""kalman-pta simulate"""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from kalman_pta.cli.arguments import build_parser
from kalman_pta.cli.values import artefacts_from, check_new, flag, frequencies_from, sources_from
from kalman_pta.detection.cautions import about_reading
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.text.frequencies import write_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.fitted import as_written
from kalman_pta.io.timing.toas import read_toas, write_toas
from kalman_pta.physics.observations import Series
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import inject, simulate, simulate_like
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ

_INDICES = {
    "background_index": "background",
    "red_index": "red_amplitude",
    "dm_index": "dm_amplitude",
}
_OF_TOAS = (
    *(*_INDICES.values(), *_INDICES),
    *("receivers", "sub_bands", "efac", "jitter", "outliers", "without_values", "artefact"),
)
_OF_A_TABLE = (
    *("pulsars", "sigma", "years", "cadence_days", "error", "uneven", "red_amplitude"),
    *("receivers", "sub_bands", "efac", "jitter", "outliers", "dm_amplitude"),
)
_OF_A_RELEASE = ("noise", "clock_dir", "par", "exclude", "only")


def run(arguments: Namespace) -> None:
    out = arguments.out
    arguments.toas |= bool(arguments.like)
    if not arguments.toas or not out.is_dir() or any(out.iterdir()):
        check_new(out, arguments.force)
    if arguments.seed < 0 or not 0 <= (arguments.sigma or 0) < 1e-6:
        raise InputError("--seed must not be negative, and --sigma must be from 0 to 1e-6.")
    sources, more = sources_from("--source", arguments.source), _toa_options(arguments)
    artefacts = artefacts_from(more.pop("artefact", None))
    data: Any = (_copied if arguments.like else _of_table)(arguments, sources, more)
    for artefact in artefacts:
        data = inject(data, artefact, seed=arguments.seed)
    if arguments.toas:
        write_toas(data, out, with_values=not arguments.without_values)
    else:
        write_frequencies(data, out)
    values = (", ".join(f"{k}={v}" for k, v in each.as_dict().items()) for each in sources)
    listed = " and ".join(f"Source({each})" for each in values)
    print(f"Wrote {len(data)} pulsars to {out}, with {listed}.")
    whose = "source's frequency is" if len(sources) == 1 else "sources' frequencies are"
    print(f"The {whose} {' and '.join(f'{each.omega / NANOHERTZ:.4g}' for each in sources)} nHz.")


def _of_table(
    arguments: Namespace, sources: list[Source], more: dict[str, Any]
) -> Sequence[Series]:
    for name in (name for name in _OF_A_RELEASE if getattr(arguments, name)):
        raise InputError(f"{flag(name)} needs --like.")
    error = {"error_s" if arguments.toas else "error_hz": arguments.error}
    schedule = Schedule(
        arguments.years,
        arguments.cadence_days,
        uneven=arguments.uneven,
        **(error if arguments.error is not None else {}),
    )
    options = {"seed": arguments.seed, "schedule": schedule, "sigma": arguments.sigma}
    return simulate(
        read_pulsars(arguments.pulsars), sources, toas=arguments.toas, **options, **more
    )


def _copied(arguments: Namespace, sources: list[Source], more: dict[str, Any]) -> Sequence[Series]:
    usual = build_parser().parse_args(["simulate", "--out", "."])
    for name in (x for x in _OF_A_TABLE if getattr(arguments, x) != getattr(usual, x)):
        raise InputError(f"{flag(name)} conflicts with --like, which copies the epochs and noise.")
    if arguments.out.resolve().is_relative_to(arguments.like.resolve()):
        raise InputError(f"{arguments.out}: it is inside the folder to be copied. Choose another.")
    real = read_toas(arguments.like, **{name: getattr(arguments, name) for name in _OF_A_RELEASE})
    for note in about_reading(real):
        warnings.warn(note, InputWarning, stacklevel=1)
    return simulate_like(list(map(as_written, real)), sources, seed=arguments.seed, **more)


def _toa_options(arguments: Namespace) -> dict[str, Any]:
    given = {name: value for name in _OF_TOAS if (value := getattr(arguments, name)) is not None}
    for name in given:
        if not arguments.toas:
            raise InputError(f"{flag(name)} needs --toas.")
        if name in _INDICES and _INDICES[name] not in given:
            raise InputError(f"{flag(name)} needs {flag(_INDICES[name])}.")
    if text := given.get("receivers"):
        bands = (frequencies_from("--receivers", each, "MHZ", "MHz") for each in text.split(","))
        given["receivers"] = [each for (each,) in bands]
    given.pop("without_values", None)
    return given
