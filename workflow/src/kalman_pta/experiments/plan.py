"""Which analyses each target needs, how they are batched, and the settings that each depends on."""

import math
from collections.abc import Sequence

from kalman_pta.io.text.config import Config
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.standard import SPECTRA

# The scaling experiment crosses these strains with these multiples of the measurement error.
SCALING_STRAINS = (1e-14, 5e-14, 2e-13, 1e-12)
SCALING_ERRORS = (0.25, 1.0, 4.0)

CALIBRATED = ("earth", "pulsar")  # the models that the calibration sets side by side

_SIZE_KEYS = {
    "realisations": "realisations",
    "strains": "strains",
    "injections": "injections",
    "loud": "loud_realisations",
    "calibration": "calibration_injections",
    "nulls": "null_realisations",
}
EXPERIMENTS = (*_SIZE_KEYS, "scaling")  # on frequencies
TIMING_CUTS = ("from_mjd", "to_mjd", "radio_mhz", "backend", "only")
TIMING_READING = (
    *TIMING_CUTS,
    "folder",
    "exclude",
    "par",
    "noise",
    "red_noise",
    "dm_units",
    "equad",
    "clock_dir",
)
# The keys under `timing` that every search of times of arrival depends on.
TIMING_SEARCH = ("model", "priors", "background", "background_harmonics", "spectrum")
SENSITIVITY_GRID = ("sensitivity_frequencies", "sensitivity_strains", "sensitivity_snr")
NOISE_TRIALS = {"pulsars": "noise_pulsars", "nulls": "noise_nulls", "sources": "noise_injections"}
RIVAL_TRIALS = {"binaries": "rival_binaries", "artefacts": "rival_artefacts"}
TIMING_TARGETS = (
    *("timing", "noise_fits", "background_fit", "forecast", "vetting"),
    *("significance", "sensitivity", "sky_limits", "distance_limits", "fe_statistic"),
    *("candidates", "array_report"),
)
_SEARCHES_PER_MAP = 4  # about what one bin's map of the sky costs

_NEEDS = {
    "posterior": ("realisations",),
    "realisations": ("realisations",),
    "wasserstein": ("realisations",),
    "bayes_factor": ("strains",),
    "pp": ("injections",),
    "loud": ("loud",),
    "coverage": ("realisations", "loud"),
    "scaling": ("scaling",),
    "reproduction": ("realisations", "strains", "injections", "loud", "scaling"),
    "calibration_pp": ("calibration",),
    "calibration_bias": ("calibration",),
    "calibration_detection": ("calibration", "nulls"),
}

_GIVEN = ("source", "other_sources", "sigma", "kiloparsec_s")
_SETTINGS = {
    "realisations": _GIVEN,
    "strains": (*_GIVEN, "strains", "strain_range"),
    "injections": _GIVEN,
    "loud": (*_GIVEN, "loud_h0"),
    "scaling": _GIVEN,
    "calibration": ("priors",),
    "nulls": (),
}


def analyses_for(config: Config) -> list[tuple[str, str]]:
    """The (model, experiment) pairs behind the config's targets."""
    needed = {experiment for target in config["targets"] for experiment in _NEEDS.get(target, ())}
    return [
        (model, experiment)
        for experiment in EXPERIMENTS
        for model in (CALIBRATED if experiment in ("calibration", "nulls") else [config["model"]])
        if experiment in needed
    ]


def report_targets(config: Config) -> list[str]:
    """Those behind `array_report`, but for the vetting, which depends on what the search finds."""
    timing = config["timing"]
    targets = ["noise_fits", "background_fit", "timing", "significance", "forecast"]
    if not timing["priors"]["sky"]:
        targets += [
            "fe_statistic",
            *["sky_limits", "distance_limits"] * bool(timing["frequency_bins"]),
        ]
    return targets + ["candidates"] * bool(timing["candidates"])


def batch_names(config: Config, experiment: str, most: int | None = None) -> list[str]:
    """Names such as "10-19", for the batches that hold all analyses or the first `most`."""
    scaling = len(SCALING_STRAINS) * len(SCALING_ERRORS)
    sizes = _SIZE_KEYS | {"background": "background_realisations", "binaries": "binary_injections"}
    sizes |= {"sources": "source_realisations"}
    sizes |= {f"noise {kind}": key for kind, key in NOISE_TRIALS.items()}
    sizes |= {f"rivals {kind}": key for kind, key in RIVAL_TRIALS.items()}
    sizes |= {f"spectrum {kind}": "spectrum_realisations" for kind in SPECTRA}
    count = config[sizes[experiment]] if experiment in sizes else scaling
    return _batches(count, 1 if config["method"] == "joint" else config["batch_size"], most)


def timing_batch_names(config: Config, experiment: str) -> list[str]:
    """The same for an experiment on the array of `timing.folder`."""
    timing = config["timing"]
    keys = {
        "nulls": ["null_realisations"],
        "injections": [*SENSITIVITY_GRID[:2], "sensitivity_injections"],
        "sky_limits": ["frequency_bins"],
    }
    count = math.prod(timing[key] for key in keys[experiment])
    if experiment != "sky_limits":
        return _batches(count, config["batch_size"])
    low, high = timing["priors"]["omega"]
    return _batches(count if low < high else 1, math.ceil(config["batch_size"] / _SEARCHES_PER_MAP))


def _batches(count: int, step: int, most: int | None = None) -> list[str]:
    starts = range(0, min(count, most or count), step)
    return [f"{first}-{min(first + step, count) - 1}" for first in starts]


def batch_indices(name: str) -> range:
    first, last = map(int, name.split("-"))
    return range(first, last + 1)


def simulation_settings(config: Config, experiment: str) -> Config:
    """No more than the experiment's data depend on, so that no other edit remakes them."""
    keys = ("seed", "schedule", "integrator", *_SETTINGS[experiment])
    settings = {key: config[key] for key in keys}
    if drawn := {"injections": "omega", "nulls": "sigma"}.get(experiment):
        settings["priors"] = {drawn: config["priors"][drawn]}
    return settings


def inference_settings(config: Config) -> Config:
    return {key: config[key] for key in ("seed", "method", "priors", "free_slope", "live_points")}


def timing_experiment_settings(config: Config) -> Config:
    """For simulated arrays that are searched as the `timing` section says."""
    search = {key: config["timing"][key] for key in (*TIMING_SEARCH, "red_noise")}
    return {
        "seed": config["seed"],
        "schedule": config["schedule"],
        "search": search | {"live_points": config["live_points"]},
    }


def background_settings(config: Config) -> Config:
    return timing_experiment_settings(config) | {"amplitude": config["background_amplitude"]}


def evenly_chosen(pulsars: Sequence[Pulsar], count: int | None) -> list[Pulsar]:
    """The pulsars in order of name, or `count` of them spread through that order."""
    ordered = sorted(pulsars, key=lambda pulsar: pulsar.name)
    count = min(count or len(ordered), len(ordered))
    return [ordered[index * len(ordered) // count] for index in range(count)]
