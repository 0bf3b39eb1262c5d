"""kalman-pta forecast"""

import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import given_reading, read_folders, with_reading
from kalman_pta.cli.values import frequencies_from, omega_from, sky_from, sources_from, terms_from
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.stored.folders import FORECAST_FILES, check_folder
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.noise_fitting.options import check_fit_options
from kalman_pta.planning.arguments import NUMBERS, check_forecast, check_planned


def run(arguments: Namespace) -> int:
    options: dict[str, Any] = {name: getattr(arguments, name) for name in NUMBERS}
    check_forecast(**options)
    check_counts(seed=arguments.seed, cores=arguments.cores)
    check_fit_options(
        fit_noise := arguments.fit_noise or "none", terms := terms_from(arguments.term)
    )
    if not arguments.data:
        if not arguments.pulsars:
            raise InputError("give a folder of times of arrival, a table with --pulsars, or both.")
        for flag in given_reading(arguments, "fit_noise", "trust"):
            raise InputError(f"{flag} needs a folder of times of arrival.")
    with warnings.catch_warnings(record=True) as caught:
        options |= _target(arguments)
        pulsars = read_pulsars(arguments.pulsars) if arguments.pulsars else []
    check_planned(pulsars, arguments.years)
    check_folder(arguments.out, arguments.force, FORECAST_FILES)
    arguments.red_noise = arguments.red_noise or "fit"
    with shown_progress() as progress:
        data, notes = read_folders(arguments, progress) if arguments.data else ((), [])
        from kalman_pta.planning.forecast import forecast
        from kalman_pta.reports.forecast import write_forecast

        with compiling_noted(progress):
            found = forecast(
                data,
                pulsars=pulsars,
                red_noise=arguments.red_noise,
                background_harmonics=arguments.background_harmonics,
                fit_noise=fit_noise,
                noise_terms=terms,
                trust=arguments.trust or (),
                seed=arguments.seed,
                cores=arguments.cores,
                progress=progress,
                **options,
            )
        progress(f"writing {arguments.out}")
        notes += [str(each.message) for each in caught if each.category is InputWarning]
        found = with_reading(found, arguments, notes)
        table = {"pulsars": str(arguments.pulsars)} if arguments.pulsars else {}
        found = replace(found, settings=found.settings | {"input": found.settings["input"] | table})
        write_forecast(found, arguments.out, force=arguments.force)
    print(found.verdict)
    return 0


def _target(arguments: Namespace) -> dict[str, Any]:
    """The band, the direction and any sources."""
    found: dict[str, Any] = {"sky": sky_from(arguments.fix_sky) if arguments.fix_sky else None}
    if arguments.band and arguments.fix_frequency:
        raise InputError("--band and --fix-frequency conflict. Give one of them.")
    for given in (
        ("--band", arguments.band, "LO:HI"),
        ("--fix-frequency", arguments.fix_frequency, "NHZ"),
    ):
        if given[1] is not None:
            omega_from(*given)
            ends = frequencies_from(*given, "nHz")
            found["band"] = ends[0], ends[-1]
    return found | {
        "sources": sources_from("--source", arguments.source) if arguments.source else ()
    }
