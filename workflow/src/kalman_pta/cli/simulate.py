"""kalman-pta simulate"""

from argparse import Namespace
from typing import Any

from kalman_pta.cli.values import artefacts_from, check_new, flag, frequencies_from, sources_from
from kalman_pta.errors import InputError
from kalman_pta.io.text.frequencies import write_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import inject, simulate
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
    sources, pulsars = sources_from("--source", arguments.source), read_pulsars(arguments.pulsars)
    more = _toa_options(arguments)
    artefacts = artefacts_from(more.pop("artefact", None))
    options = {"seed": arguments.seed, "schedule": schedule, "sigma": arguments.sigma}
    data: Any = simulate(pulsars, sources, toas=arguments.toas, **options, **more)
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
