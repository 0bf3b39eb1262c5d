"""kalman-pta search"""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import READING, as_text, files_used, reading_options
from kalman_pta.cli.values import assignments, flag, omega_from, sky_from, source_from
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.stored.results import check_destination
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.io.text.distances import read_distances
from kalman_pta.io.text.frequencies import read_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.progress import Progress
from kalman_pta.physics.observations import Series
from kalman_pta.physics.source import Source
from kalman_pta.standard import STANDARD, Default

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

FLAGGED = 3  # the exit status of a search that wrote a result but cannot vouch for it
_TOA_PRIORS = ("wander", "red_amplitude", "red_index", "background", "background_index")


def run(arguments: Namespace) -> int:
    with shown_progress() as progress:
        result = _searched(arguments, progress)
    print(result.verdict)
    return FLAGGED if result.flags else 0


def _searched(arguments: Namespace, progress: Progress) -> "SearchResult":
    for path in arguments.data:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
        if len(arguments.data) > 1 and not path.is_dir():
            raise InputError(f"{path}: only folders of times of arrival can be searched together.")
    _expand_standard(arguments)
    with warnings.catch_warnings(record=True) as caught:
        chosen = _chosen_priors(arguments)
        _check_conflicts(arguments, chosen)
        source = source_from("--inject", arguments.inject) if arguments.inject else None
        _check_binary(arguments, chosen, source)
        distances = read_distances(arguments.distances) if arguments.distances else None
        check_destination(arguments.out, arguments.force, _optional_tables(arguments))
        data, options = _read(arguments, progress)

    # These take seconds to import, so bad input is refused first.
    progress(f"read {sum(len(series.mjd) for series in data):,} points of {len(data)} pulsars")
    for line in files_used(data):
        progress(line)
    from kalman_pta.detection.arguments import default_priors
    from kalman_pta.detection.injection import outside_priors
    from kalman_pta.detection.search import search
    from kalman_pta.physics.simulation import inject
    from kalman_pta.plots.search_folder import write_result

    priors = replace(default_priors(data), **chosen)
    with compiling_noted(progress):
        result = search(
            inject(data, source, seed=abs(arguments.seed), distances=distances) if source else data,
            model=arguments.model,
            priors=priors,
            seed=arguments.seed,
            live_points=arguments.live_points,
            frequency_bins=arguments.frequency_bins,
            single_frequencies=arguments.single_frequencies,
            cores=arguments.cores,
            progress=progress,
            background=arguments.background or "none",
            background_harmonics=arguments.background_harmonics,
            trust=arguments.trust or (),
            distances=distances if arguments.model == "binary" else None,
        )
    notes = [str(each.message) for each in caught if each.category is InputWarning]
    notes += outside_priors(source, priors, arguments.model) if source else ()
    inputs = {"path": as_text(arguments.data), "exclude": arguments.exclude, **options}
    inputs |= {"distances": str(arguments.distances)} if arguments.distances else {}
    settings = {"input": inputs, "injected": source and source.as_dict()}
    result = replace(
        result, warnings=(*notes, *result.warnings), settings=result.settings | settings
    )
    progress(f"writing {arguments.out}")
    write_result(result, arguments.out, force=arguments.force)
    return result


def _optional_tables(arguments: Namespace) -> list[str]:
    counts = arguments.single_frequencies, arguments.frequency_bins, arguments.data[0].is_dir()
    limits = next(count for count in counts if count is not None)
    return ["correlations"] * (arguments.background in ("common", "hd")) + ["limits"] * bool(limits)


def _expand_standard(arguments: Namespace) -> None:
    if arguments.standard and not arguments.data[0].is_dir():
        raise InputError(
            f"--standard is for times of arrival, and {arguments.data[0]} is a table of "
            "frequencies. Use --model binary."
        )
    for name, value in STANDARD.items():
        given = getattr(arguments, name)
        if arguments.standard and (given is None or isinstance(given, Default)):
            setattr(arguments, name, value)


def _chosen_priors(arguments: Namespace) -> dict[str, Any]:
    names = (
        "omega",
        "h0",
        "chirp_mass",
        *(_TOA_PRIORS if arguments.data[0].is_dir() else ["sigma"]),
    )
    chosen: dict[str, Any] = {
        name: tuple(bounds)
        for name, bounds in assignments("--prior", arguments.prior, names, "LO:HI").items()
    }
    given = ["--prior omega"] * ("omega" in chosen)
    for name, form in (("band", "LO:HI"), ("fix_frequency", "NHZ")):
        if (text := getattr(arguments, name)) is not None:
            chosen["omega"] = omega_from(flag(name), text, form)
            given.insert(0, flag(name))
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} conflict. Give one of them.")
    if arguments.fix_sky:
        chosen["sky"] = sky_from(arguments.fix_sky)
    chosen |= {"distance_mpc": arguments.fix_distance, "reference_mjd": arguments.reference_mjd}
    Priors(**chosen)
    return chosen


def _check_conflicts(arguments: Namespace, priors: dict[str, Any]) -> None:
    toas, fitted = arguments.data[0].is_dir(), arguments.red_noise == "fit"
    modelled = arguments.background in ("common", "hd")
    for name in (*READING, "background", "background_harmonics", "trust", "pulsars"):
        if getattr(arguments, name) is not None and (name != "pulsars") != toas:
            kind = "a folder of times of arrival" if toas else "a table of frequencies"
            raise InputError(f"{flag(name)} does not apply to {arguments.data[0]}, {kind}.")
    if arguments.background_harmonics is not None and not modelled:
        raise InputError("--background-harmonics needs --background common or hd.")
    harmonics_of(arguments.background or "none", arguments.background_harmonics)
    for name in priors:
        if name.startswith("background") and not modelled:
            raise InputError(f"--prior {name} needs --background common or hd.")
        if name.startswith("red_") and not fitted:
            raise InputError(f"--prior {name} needs --red-noise fit.")
        if name == "wander" and fitted:
            raise InputError(
                "--prior wander and --red-noise fit conflict, as a power law takes the "
                "wandering's place. Use --prior red_amplitude."
            )


def _check_binary(arguments: Namespace, priors: dict[str, Any], source: Source | None) -> None:
    injected = source is not None and source.chirp_mass is not None
    galaxy, dated = arguments.fix_distance is not None, arguments.reference_mjd is not None
    for option, given in (
        ("--prior chirp_mass", "chirp_mass" in priors),
        ("--fix-distance", galaxy),
        ("--reference-mjd", dated),
        ("--distances", arguments.distances and not injected),
    ):
        if given and arguments.model != "binary":
            raise InputError(f"{option} needs --model binary.")
    if dated and arguments.fix_frequency is None:
        raise InputError(
            "--reference-mjd says when a frequency holds, so it needs --fix-frequency."
        )
    if galaxy and (arguments.fix_frequency is None or not arguments.fix_sky):
        raise InputError(
            "--fix-distance is a known galaxy's. It needs --fix-sky and --fix-frequency."
        )
    if galaxy and "h0" in priors:
        raise InputError(
            "--fix-distance and --prior h0 conflict, as h0 then follows from the mass."
        )


def _read(arguments: Namespace, progress: Progress) -> tuple[Sequence[Series], dict[str, Any]]:
    """The data, and the options that they were read with."""
    if (path := arguments.data[0]).is_dir():
        from kalman_pta.io.timing.toas import read_toas

        options, rest = reading_options(arguments), {"cores": arguments.cores, "progress": progress}
        return read_toas(arguments.data, exclude=arguments.exclude, **options, **rest), options
    if path.suffix in (".feather", ".hdf5", ".h5", ".par", ".tim"):
        raise InputError(f"{path}: for times of arrival, give the folder that holds the files.")
    data = {each.name: each for each in read_frequencies(path, read_pulsars(arguments.pulsars))}
    for name in dict.fromkeys(map(pulsar_name, arguments.exclude)):
        if not data.pop(name, None):
            raise InputError(
                f"{path}: there is no pulsar {name} to leave out.{suggestion(name, data)}"
            )
    if not data:
        raise InputError(f"{path}: every pulsar is excluded.")
    return list(data.values()), {"pulsars": str(arguments.pulsars)} if arguments.pulsars else {}
