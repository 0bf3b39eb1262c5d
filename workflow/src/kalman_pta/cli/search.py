"""kalman-pta search"""

import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import FLAGGED, READING, as_text, cuts_from, files_used, reading_options
from kalman_pta.cli.values import (
    artefacts_from,
    assignments,
    flag,
    omega_from,
    sky_from,
    sources_from,
    terms_from,
)
from kalman_pta.detection.options import check_options, check_sources, check_standard
from kalman_pta.errors import ArgumentError, InputError, InputWarning
from kalman_pta.io.selection import select
from kalman_pta.io.stored.results import check_destination
from kalman_pta.io.text.cells import pulsar_name, suggestion
from kalman_pta.io.text.distances import read_distances
from kalman_pta.io.text.frequencies import read_frequencies
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.likelihood.priors import Priors
from kalman_pta.noise_fitting.options import check_fit_options
from kalman_pta.numerics.progress import Progress
from kalman_pta.physics.observations import Series
from kalman_pta.physics.source import Source
from kalman_pta.standard import STANDARD, Default

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

_TOA_PRIORS = (
    "wander",
    "red_amplitude",
    "red_index",
    "background",
    "background_index",
    "log10_rho",
)
_TOA_FLAGS = (
    *READING,
    "background",
    "background_harmonics",
    "spectrum",
    "trust",
    "fit_noise",
    "term",
    "artefact",
)
_COUNTS = ("seed", "live_points", "frequency_bins", "single_frequencies", "cores")


def run(arguments: Namespace) -> int:
    with shown_progress() as progress:
        refuse = partial(
            check_destination, arguments.out, arguments.force, sources=arguments.sources
        )
        result = searched(arguments, progress, lambda: refuse(_optional_tables(arguments)))
        from kalman_pta.reports.search import write_result

        progress(f"writing {arguments.out}")
        write_result(result, arguments.out, force=arguments.force)
    print(result.verdict)
    return FLAGGED if result.flags else 0


def searched(
    arguments: Namespace,
    progress: Progress,
    check_out: Callable[[], None],
    check_read: Callable[[Sequence[Series]], None] = lambda data: None,
) -> "SearchResult":
    """The two checks are a command's own, from before the data are read and after."""
    for path in arguments.data:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
        if len(arguments.data) > 1 and not path.is_dir():
            raise InputError(f"{path}: only folders of times of arrival can be searched together.")
    _expand_standard(arguments)
    with warnings.catch_warnings(record=True) as caught:
        chosen = _chosen_priors(arguments)
        injected = sources_from("--inject", arguments.inject) if arguments.inject else []
        artefacts = artefacts_from(arguments.artefact)
        _check(arguments, chosen, injected)
        distances = read_distances(arguments.distances) if arguments.distances else None
        check_out()
        data, options = _read(arguments, progress)
    check_read(data)

    # These take seconds to import, so bad input is refused first.
    progress(f"read {sum(len(series.mjd) for series in data):,} points of {len(data)} pulsars")
    for line in files_used(data):
        progress(line)
    from kalman_pta.detection.arguments import default_priors
    from kalman_pta.detection.injection import with_injected
    from kalman_pta.detection.search import search
    from kalman_pta.physics.simulation import inject

    priors = replace(default_priors(data), **chosen)
    additions: list[Any] = [injected, *artefacts]
    for added in filter(None, additions):
        data = inject(data, added, seed=arguments.seed, distances=distances)
    with compiling_noted(progress):
        result = search(
            data,
            model=arguments.model,
            sources=arguments.sources,
            priors=priors,
            seed=arguments.seed,
            live_points=arguments.live_points,
            frequency_bins=arguments.frequency_bins,
            single_frequencies=arguments.single_frequencies,
            cores=arguments.cores,
            progress=progress,
            background=arguments.background or "none",
            background_harmonics=arguments.background_harmonics,
            spectrum=arguments.spectrum or "power-law",
            trust=arguments.trust or (),
            fit_noise=arguments.fit_noise or "none",
            noise_terms=terms_from(arguments.term),
            distances=distances if arguments.model == "binary" else None,
        )
    notes = [str(each.message) for each in caught if each.category is InputWarning]
    result = with_injected(result, injected)
    inputs = {"path": as_text(arguments.data), "exclude": arguments.exclude, **options}
    inputs |= {"distances": str(arguments.distances)} if arguments.distances else {}
    settings: dict[str, Any] = {"input": inputs}
    settings |= {"artefacts": list(map(asdict, artefacts))} if artefacts else {}
    return replace(
        result,
        warnings=tuple(dict.fromkeys([*notes, *result.warnings])),
        settings=result.settings | settings,
    )


def _optional_tables(arguments: Namespace) -> list[str]:
    bins, singles = arguments.frequency_bins, arguments.single_frequencies
    bins = arguments.data[0].is_dir() if bins is None else bins
    wanted = {
        "correlations": arguments.background not in (None, "none"),
        "limits": bins if singles is None else singles,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _expand_standard(arguments: Namespace) -> None:
    check_standard(arguments.standard, arguments.data[0].is_dir())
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
    galaxy = {"distance_mpc": arguments.fix_distance, "reference_mjd": arguments.reference_mjd}
    return chosen | {name: value for name, value in galaxy.items() if value is not None}


def _check(arguments: Namespace, chosen: dict[str, Any], injected: Sequence[Source]) -> None:
    """All that can be refused before the data are read."""
    if not arguments.data[0].is_dir():
        for name in (name for name in _TOA_FLAGS if getattr(arguments, name) is not None):
            raise ArgumentError.for_toas(name)
    elif arguments.pulsars:
        raise InputError(f"--pulsars does not apply to {arguments.data[0]}, a folder of TOAs.")
    check_counts(**{name: getattr(arguments, name) for name in _COUNTS})
    check_sources(arguments.sources, Priors(**chosen))
    check_fit_options(arguments.fit_noise or "none", terms_from(arguments.term))
    check_options(
        Priors(**chosen),
        chosen,
        model=arguments.model,
        fits_red_noise=arguments.red_noise == "fit",
        background=arguments.background or "none",
        background_harmonics=arguments.background_harmonics,
        spectrum=arguments.spectrum or "power-law",
        distances=bool(arguments.distances) and not any(each.chirp_mass for each in injected),
    )


def _read(arguments: Namespace, progress: Progress) -> tuple[Sequence[Series], dict[str, Any]]:
    """The data, and the options that they were read with."""
    cuts = asdict(cuts_from(arguments))
    if (path := arguments.data[0]).is_dir():
        from kalman_pta.io.timing.toas import read_toas

        options, rest = reading_options(arguments), {"cores": arguments.cores, "progress": progress}
        toas = read_toas(arguments.data, exclude=arguments.exclude, **options, **cuts, **rest)
        return toas, options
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
    table = {"pulsars": str(arguments.pulsars)} if arguments.pulsars else {}
    return select(list(data.values()), **cuts), table
