"""Check a config, and the files that it names, before any job starts."""

import math
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from kalman_pta.analysis.false_alarms import alarms_allowed
from kalman_pta.detection.options import (
    changed,
    check_background_options,
    check_options,
    check_sources,
)
from kalman_pta.errors import Argument, ArgumentError, InputError, InputWarning
from kalman_pta.experiments.bands import apply_bands, band_warnings, check_form, misplaced_band
from kalman_pta.experiments.plan import TIMING_CUTS, TIMING_TARGETS, analyses_for, evenly_chosen
from kalman_pta.io.download import is_url
from kalman_pta.io.files import PathLike
from kalman_pta.io.text.candidates import Candidate, read_candidates
from kalman_pta.io.text.catalogue import is_table, names_file, read_names
from kalman_pta.io.text.cells import pulsar_name
from kalman_pta.io.text.config import Config, Origins, config_schema, validated
from kalman_pta.io.text.distances import read_distances
from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.io.timing.folders import as_paths
from kalman_pta.io.timing.release import Entry, list_release
from kalman_pta.likelihood.band import check_omega, omega_of
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.noise_fitting.options import check_fit_options, idle_terms
from kalman_pta.physics.artefacts import Artefact
from kalman_pta.physics.cuts import Cuts
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.source import Source
from kalman_pta.planning.arguments import NUMBERS, check_forecast, check_planned
from kalman_pta.size_limits import check_size
from kalman_pta.standard import BACKGROUNDS, STANDARD


@cache
def _warn(message: str) -> None:
    """Once, though Snakemake reads the rules several times."""
    print(f"warning: {message}.", file=sys.stderr)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: _warn(str(message))
        yield


@_plain_warnings()
def candidates_of(config: Config) -> list[Candidate]:
    return read_candidates(path) if (path := config["timing"]["candidates"]) else []


@_plain_warnings()
def prepared(
    config: Mapping[str, Any], files: Sequence[PathLike], overrides: Mapping[str, Any], base: Path
) -> Config:
    """The resolved config. A pulsar table that is not here is looked for under `base`."""
    origins = Origins(files, overrides)
    check_form(config, origins)
    result = validated(config, origins)
    apply_bands(result, origins)
    if result["timing"]["standard"]:
        result["timing"] |= {k: v for k, v in STANDARD.items() if k not in config["timing"]}

    @contextmanager
    def blaming(*key: str) -> Iterator[None]:
        sections = takewhile(lambda name: name in ("timing", "background_fit", "forecast"), key)
        above = "".join(f"{name}." for name in sections)
        try:
            yield
        except ArgumentError as error:
            message = error.worded(partial(Argument.in_config, above=above))
            raise origins.error(tuple(f"{above}{error.argument}".split(".")), message) from None
        except InputError as error:
            raise origins.error(key, error) from None

    timing = result["timing"]
    with blaming("source"):
        Source(**result["source"])
    with blaming("source", "omega"):
        check_omega("source.omega", result["source"]["omega"])
    for other in result["other_sources"]:
        with blaming("other_sources"):
            check_omega("other_sources: omega", Source(**other).omega)
    with blaming("schedule"):
        schedule = Schedule(**result["schedule"])
    for key, section in (
        ((), result),
        (("timing",), timing),
        (("timing", "background_fit"), timing["background_fit"]),
    ):
        for name, bounds in section["priors"].items():
            with blaming(*key, "priors", name):
                priors_of({name: bounds})
    with blaming("priors"):
        priors, model = priors_of(result["priors"]), result["model"]
        check_sources(result["sources"], priors)
        check_options(priors, changed(priors), model=model, fits_red_noise=False, background="none")
    with blaming("timing"):
        _check_timing(result)
    with blaming("timing", "background_fit"):
        _check_background_fit(result)
    with blaming("timing", "forecast"):
        _check_forecast(timing["forecast"])
    with blaming("arrays"):
        for entry in result["arrays"] if "arrays" in result["targets"] else ():
            read_pulsars(entry) if is_table(entry) else read_names(names_file(entry))
    with blaming("timing", "artefacts"):
        artefacts_of(timing["artefacts"])
    for name, wrong, cause in (*_conflicts(result), *_timing_conflicts(result)):
        if wrong:
            raise origins.error(tuple(name.split(".")), cause)

    if timing["folder"]:
        with blaming("timing", "folder"):
            names = [entry.name for entry in release_of(timing)]
        for warning in idle_terms(timing["noise_terms"], names, names):
            _warn(warning)
        if result["targets"] == config_schema()["properties"]["targets"]["default"]:
            result["targets"] = ["timing"]
    if misplaced_band(result):
        raise origins.error(
            ("band",), "band is for frequencies. For these targets set timing.band."
        )
    for warning in band_warnings(result, schedule):
        _warn(warning)
    for where, path in (
        (("psrcat_db",), result["psrcat_db"]),
        (("real_residuals",), result["real_residuals"]),
        *((("timing", key), timing[key]) for key in ("distances", "candidates")),
        *(
            (("timing", key), path)
            for key in ("noise", "clock_dir")
            for path in as_paths(timing[key])
        ),
    ):
        if path and not Path(path).exists():
            raise origins.error(where, f"{'.'.join(where)}: {path} does not exist.")
    if timing["distances"]:
        read_distances(timing["distances"])
    with blaming("targets"):
        for target in filter(TIMING_TARGETS.__contains__, result["targets"]):
            check_target(result, target)
    if result["pulsar_names"]:
        result["pulsar_names"] = str(names_file(result["pulsar_names"]))
        with blaming("pulsar_names"):
            read_names(result["pulsar_names"])
    elif not is_url(table := result["pulsar_table"]):
        if not Path(table).exists() and (base / table).exists():
            result["pulsar_table"] = str(base / table)
        if not Path(result["pulsar_table"]).exists():
            raise origins.error(("pulsar_table",), f"pulsar_table: {table} does not exist.")
        _check_array(result, schedule)
    return result


def _conflicts(config: Config) -> Iterator[tuple[str, bool, str]]:
    joint, (low, high) = config["method"] == "joint", config["strain_range"]
    both_models = any(experiment == "calibration" for _, experiment in analyses_for(config))
    yield "strain_range", low >= high, "strain_range must rise: give the lower strain first."
    yield (
        "method",
        joint and (config["model"] != "earth" or config["free_slope"] or both_models),
        "method: joint is the paper's fit, so it needs model: earth and free_slope: false.",
    )
    yield (
        "integrator",
        config["integrator"] == "sdeint" and config["schedule"]["uneven"],
        "integrator: sdeint needs even steps. Use exact with an uneven schedule.",
    )


def check_target(config: Config, target: str) -> None:
    """Refuse a target on times of arrival that this config cannot make."""
    timing = config["timing"]
    priors, rate = priors_of(timing["priors"]), timing["false_alarm_rate"]
    simulated = target in ("significance", "sensitivity", "array_report")
    mapped = target in ("sky_limits", "distance_limits")
    pulsars = release_of(timing)
    for wrong, need in (
        (not pulsars and target != "forecast", "timing.folder"),
        (
            not pulsars and not timing["forecast"]["pulsar_table"],
            "timing.folder or timing.forecast.pulsar_table",
        ),
        (simulated and len(pulsars) < 2, "two or more pulsars, to fit a background"),
        (target in ("vetting", "background_fit") and len(pulsars) < 2, "two or more pulsars"),
        (target == "candidates" and not timing["candidates"], "timing.candidates, a table"),
        (mapped and not timing["frequency_bins"], "timing.frequency_bins above 0"),
        (mapped and priors.sky, "the whole sky: unset timing.priors.sky"),
        (target == "sensitivity" and priors.distance_mpc, "h0 free: unset distance_mpc"),
        (
            target == "sensitivity" and not alarms_allowed(rate, timing["null_realisations"]),
            f"timing.null_realisations of at least {math.ceil(1 / rate - 1 - 1e-9)}, for a "
            f"timing.false_alarm_rate of {rate:g}",
        ),
    ):
        if wrong:
            raise InputError(f"targets: {target} needs {need}.")


def artefacts_of(sections: Sequence[Config]) -> list[Artefact]:
    return [
        Artefact(x["kind"], x["f_nhz"], x["seconds"], x["pulsar"] and pulsar_name(x["pulsar"]))
        for x in sections
    ]


def release_of(timing: Config) -> list[Entry]:
    """The pulsars that will be read."""
    if not timing["folder"]:
        return []
    only = Cuts.checked(only=timing["only"]).only
    return list_release(timing["folder"], timing["exclude"], timing["par"], only)


def _check_timing(config: Config) -> None:
    timing, priors = config["timing"], priors_of(config["timing"]["priors"])
    Cuts.checked(**{key: timing[key] for key in TIMING_CUTS})
    # The target noise_fits takes terms whatever `fit_noise` is.
    searched = set(config["targets"]) & set(TIMING_TARGETS) - {"noise_fits"}
    check_fit_options(timing["fit_noise"] if searched else "all", timing["noise_terms"])
    chirps = any(each["chirp_mass"] for each in (config["source"], *config["other_sources"]))
    other_use = timing["candidates"] or (timing["inject"] and chirps)
    check_sources(timing["sources"], priors)
    check_options(
        priors,
        changed(priors),
        model=timing["model"],
        fits_red_noise=timing["red_noise"] == "fit",
        background=timing["background"],
        background_harmonics=timing["background_harmonics"],
        distances=bool(timing["distances"]) and not other_use,
        spectrum=timing["spectrum"],
    )


def _check_background_fit(config: Config) -> None:
    model = dict(config["timing"]["background_fit"])
    priors = priors_of(model.pop("priors"))
    # The calibration fits both spectra, whichever one is named.
    model |= {"spectrum": "free"} if "calibration_spectrum" in config["targets"] else {}
    check_background_options(priors, changed(priors), **model)


def _check_forecast(section: Config) -> None:
    check_forecast(**{name: section[name] for name in NUMBERS})
    priors_of({"sky": section["sky"]})
    if section["band"]:
        omega_of("timing.forecast.band", section["band"])
    for source in section["sources"]:
        check_omega("timing.forecast.sources: omega", Source(**source).omega)
    if path := section["pulsar_table"]:
        check_planned(read_pulsars(path), section["years"])


def _timing_conflicts(config: Config) -> Iterator[tuple[str, bool, str]]:
    timing = config["timing"]
    modelled, fitted = timing["background"] != "none", timing["red_noise"] == "fit"
    priors = priors_of(timing["priors"])
    yield (
        "timing.sensitivity_snr",
        timing["sensitivity_snr"][0] >= timing["sensitivity_snr"][1],
        "timing.sensitivity_snr must rise: give the lower ratio first.",
    )
    for target in map("calibration_{}".format, ("background", "binary", "rivals", "sources")):
        yield (
            "targets",
            target in config["targets"] and not (modelled and fitted),
            f"targets: {target} needs timing.red_noise: fit, and a timing.background.",
        )
    yield (
        "targets",
        "calibration_noise" in config["targets"] and not fitted,
        "targets: calibration_noise needs timing.red_noise: fit.",
    )
    for kind in ("background", "binary", "noise", "rivals", "sources"):
        yield (
            "targets",
            f"calibration_{kind}" in config["targets"] and timing["spectrum"] == "free",
            f"targets: calibration_{kind} simulates a power law. Unset timing.spectrum.",
        )
    own = timing["background_fit"]
    yield (
        "targets",
        "calibration_spectrum" in config["targets"]
        and (own["red_noise"] != "fit" or own["background"] not in BACKGROUNDS),
        "targets: calibration_spectrum needs red_noise: fit, and background: common or hd, under "
        "timing.background_fit.",
    )
    yield (
        "targets",
        "calibration_sources" in config["targets"] and priors.omega[0] == priors.omega[1],
        "targets: calibration_sources needs a band of frequencies.",
    )
    for target in ("calibration_binary", "calibration_rivals"):
        yield (
            "targets",
            target in config["targets"] and bool(priors.distance_mpc or priors.reference_mjd),
            f"targets: {target} is for unknown sources. Unset distance_mpc and reference_mjd.",
        )


def _check_array(config: Config, schedule: Schedule) -> None:
    path = config["pulsar_table"]
    everything = read_pulsars(path, radians=config["pulsar_table_radians"])
    pulsars = evenly_chosen(everything, config["pulsar_count"])
    check_size(
        f"{path} with this schedule",
        len(pulsars),
        sum(schedule.of(each).epochs for each in pulsars),
    )
    if names := [pulsar.name for pulsar in pulsars if pulsar.distance_kpc is None]:
        raise InputError(f"{path}: simulations need distance_kpc, and {', '.join(names)} has none.")
