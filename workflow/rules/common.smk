# The checked config, and the paths and functions that the rules share.

import hashlib
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

from kalman_pta.experiments import plan
from kalman_pta.fingerprint import contents, fingerprint
from kalman_pta.experiments.setup import candidates_of, check_target, prepared, release_of
from kalman_pta.experiments.supervision import plain_errors, supervise
from kalman_pta.io.text.catalogue import names_file
from kalman_pta.io.text.config import overrides_as_typed
from kalman_pta.io.download import is_url
from kalman_pta.io.stored import folders
from kalman_pta.io.stored.chains import CHAIN_FILES
from kalman_pta.io.timing.inputs import input_files, residuals_files
from kalman_pta.locations import PACKAGE
from kalman_pta.standard import MODELS, SPECTRA, single_frequencies_of
from kalman_pta.vetting.tasks import task_names

# Snakemake pastes this into shell commands as it is, which fails on a path with spaces.
if Path(sys.executable).exists():  # a module is read again for each `use rule`
    sys.executable = shlex.quote(sys.executable)


with plain_errors():
    given = workflow.config_settings
    overrides = overrides_as_typed(given.config, given.config_args)
    config_files = [*workflow.configfiles[-1:], *given.configfiles]
    config.update(prepared(config, config_files, overrides, BASE))
    TIMING = config["timing"]
    CANDIDATES = candidates_of(config)

RESULTS = Path("results", config["name"])
FIGURES, TABLES, LOGS = RESULTS / "figures", RESULTS / "tables", RESULTS / "logs"
PULSARS = RESULTS / "pulsars.csv"
FROM_URL = is_url(config["pulsar_table"]) and not config["pulsar_names"]
DOWNLOADS = [RESULTS / "downloads" / "pulsars.csv"] * FROM_URL
# Snakemake fills wildcards into this path.
ENVIRONMENT = str(BASE / "envs" / "environment.yaml").replace("{", "{{").replace("}", "}}")
SNAKEMAKE_RATE_LIMIT = (100, 1)  # its default --max-jobs-per-timespan, in jobs and seconds

# Each figure is drawn by the module of its name in kalman_pta.plots, from these tables.
FIGURE_TABLES = {
    "posterior": ["posterior", "source"],
    "realisations": ["realisations", "source"],
    "loud": ["loud", "loud_source"],
    "wasserstein": ["wasserstein_pairs", "wasserstein"],
    "bayes_factor": ["bayes_factor"],
    "scaling": ["scaling"],
    "pp": ["pp"],
    "tracking": ["tracking"],
    "sky": ["sky"],
    "residuals": ["residuals"],
    "likelihood": ["likelihood"],
    "gain": ["gain"],
    "spectrum": ["spectrum"],
    "performance": ["performance", "performance_standard"],
    "arrays": ["arrays", "arrays_pulsars"],
    "calibration_pp": ["calibration_pp"],
    "calibration_bias": ["calibration_bias"],
    "calibration_detection": ["calibration_detection"],
    "calibration_background": ["analyses/background", "calibration_background"],
    "calibration_spectrum": ["calibration_spectrum"],
    "calibration_binary": ["calibration_binary", "calibration_binary_by_mass"],
    "calibration_noise": [
        *("calibration_noise_pp", "calibration_noise"),
        *("analyses/noise-nulls", "analyses/noise-sources"),
    ],
    "calibration_rivals": [
        *("calibration_rivals", "analyses/rivals-binaries", "analyses/rivals-artefacts")
    ],
    "calibration_sources": ["calibration_sources", "calibration_sources_pp"],
    "significance": ["analyses/timing-nulls", "significance"],
    "sensitivity": ["sensitivity", "sensitivity_limits"],
    "sky_limits": ["sky_limits"],
    "distance_limits": ["sky_limits", "excluded_volume", "timing_pulsars"],
    "fe_statistic": ["fe_statistic", "fe_map", "timing_pulsars"],
    "candidates": ["candidates"],
}
TABLE_TARGETS = {
    "priors": ["priors.csv", "priors.tex"],
    "pulsars": ["pulsars.csv", "pulsars.tex"],
    "coverage": ["coverage.csv"],
    "reproduction": ["reproduction.csv"],
}
FOLDER_TARGETS = ("timing", "noise_fits", "background_fit", "forecast", "vetting")
SEARCH, NOISE, VETTING = RESULTS / "search", RESULTS / "noise_fits", RESULTS / "vetting"
ARRAY_REPORT = RESULTS / "array_report.html"
SEARCHED = "series" if TIMING["fit_noise"] == "none" else "fitted"  # the stage of the array
VETTED = SEARCHED.replace("fitted", "refitted")  # a search fits again beside its candidate
RELEASE = release_of(TIMING)
OPTIONAL = [
    *(["spectrum"] if TIMING["frequency_bins"] else []),
    *(["correlations"] if TIMING["background"] != "none" else []),
]
BACKGROUND_SCORES = TABLES / "analyses" / "background.csv"
SPECTRUM_SCORES = [TABLES / "analyses" / f"spectrum-{kind}.csv" for kind in SPECTRA]
BINARY_SCORES = [TABLES / "analyses" / f"binaries-{model}.csv" for model in MODELS]
NOISE_SCORES = [TABLES / "analyses" / f"noise-{kind}.csv" for kind in plan.NOISE_TRIALS]
RIVAL_SCORES = [TABLES / "analyses" / f"rivals-{kind}.csv" for kind in plan.RIVAL_TRIALS]
SOURCE_SCORES = TABLES / "analyses" / "sources-arrays.csv"
SOURCES = [config["source"], *config["other_sources"]]
BINARY = config["model"] == "binary"  # which needs more time and memory
SLOWNESS = 4 if TIMING["model"] == "binary" else 1  # of a search of times of arrival
TIMING_SCORES = {
    "significance": TABLES / "analyses" / "timing-nulls.csv",
    "sensitivity": TABLES / "analyses" / "timing-injections.csv",
}


wildcard_constraints:
    experiment="|".join(plan.EXPERIMENTS),
    model="|".join(MODELS),
    batch=r"\d+-\d+",
    number=r"\d+",


def files_of(target):
    check(target)
    if target == "array_report":
        return [ARRAY_REPORT]
    if target == "timing":
        return [SEARCH / "summary.json", SEARCH / "report.html", *search_figures()]
    if target == "noise_fits":
        return [NOISE / name for name in folders.NOISE_FILES]
    if target == "background_fit":
        return background_files()
    if target == "forecast":
        return [RESULTS / "forecast" / name for name in folders.FORECAST_FILES]
    if target == "vetting":
        return [VETTING / name for name in folders.VETTING_FILES]
    if target == "follow_up":
        return [RESULTS / "follow_up" / "realisations" / "0"]
    if target in TABLE_TARGETS:
        return [TABLES / name for name in TABLE_TARGETS[target]]
    tables = [TABLES / f"{name}.csv" for name in FIGURE_TABLES[target]]
    maps = [RESULTS / "sky_limits"] if target == "sky_limits" else []
    return [FIGURES / f"{target}.png", FIGURES / f"{target}.pdf", *tables, *maps]


def check(target):
    """One that is named on the command line has not been checked with the config."""
    if target in plan.TIMING_TARGETS:
        with plain_errors():
            check_target(config, target)


def summary_files():
    flags = [TABLES / "flagged.csv"] if all_scores() else []
    return [TABLES / "versions.csv", *flags]


def drop_default_rate_limit():
    """Under any limit, each job that ends leaves a timer that wakes the scheduler every second.

    A hundred of those take much of a core from the jobs, which never start 100 a second anyway.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == SNAKEMAKE_RATE_LIMIT:
        workflow.scheduler.job_rate_limiter = None


def count_flags():
    path = TABLES / "flagged.csv"
    if any(str(path) in job.output for job in workflow.dag.jobs):
        print(f"Flagged analyses: {len(path.read_text().splitlines()) - 1} (listed in {path})")


def fits(experiment, model=config["model"], most=None):
    folder = RESULTS / "fits" / model / experiment
    return [folder / f"{name}.npz" for name in plan.batch_names(config, experiment, most)]


def scores(experiment, model=config["model"]):
    return TABLES / "analyses" / f"{experiment}-{model}.csv"


def all_scores():
    found = [scores(experiment, model) for model, experiment in plan.analyses_for(config)]
    found += [BACKGROUND_SCORES] * ("calibration_background" in config["targets"])
    found += SPECTRUM_SCORES * ("calibration_spectrum" in config["targets"])
    found += NOISE_SCORES * ("calibration_noise" in config["targets"])
    found += RIVAL_SCORES * ("calibration_rivals" in config["targets"])
    found += [SOURCE_SCORES] * ("calibration_sources" in config["targets"])
    nulls = {"sensitivity", "array_report"} & set(config["targets"])
    needed = {*config["targets"], *["significance"] * bool(nulls)}
    found += [path for target, path in TIMING_SCORES.items() if target in needed]
    return found + BINARY_SCORES * ("calibration_binary" in config["targets"])


def settings(*keys):
    return {key: config[key] for key in keys}


def code(script, *modules):
    """As a param, this reruns a rule when the package code behind it changes."""
    files = [PACKAGE / f"{module}.py" for module in modules]
    return fingerprint(BASE / "workflow" / "scripts" / f"{script}.py", *files)


def pages():
    """As a param, this reruns a rule when the reports' templates change."""
    return fingerprint(*(PACKAGE / "reports" / "templates").glob("*.html"))


def read(files):
    """As a param, this reruns a rule when what is in the user's `files()` changes.

    As inputs they would go by their dates, and braces in their names would be wildcards.
    """
    return lambda wildcards: contents(files())


def inputs_digest():
    galaxies = [TIMING["candidates"]] if TIMING["candidates"] else []
    files = [*array_files(), *real_residuals_files(), *release_files(), *galaxies]
    files += planned_files()
    digests = [*contents(files).values(), *[config["pulsar_table"]] * FROM_URL]
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]


def reported(path, caption=None, category="Tables"):
    caption = str(BASE / "workflow" / "report" / f"{caption or path.stem}.rst")
    return report(path, caption=caption, category=category, labels={"name": path.stem})


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def minutes_for_batch(seconds_each):
    def minutes(wildcards, attempt):
        first_try = 5 + len(plan.batch_indices(wildcards.batch)) * seconds_each // 60
        return growing(first_try)(wildcards, attempt)

    return minutes


def array_files():
    if config["pulsar_names"]:
        return [path for path in (config["pulsar_names"], config["psrcat_db"]) if path]
    return [] if DOWNLOADS else [config["pulsar_table"]]


def planned_files():
    return [path for path in [TIMING["forecast"]["pulsar_table"]] if path]


def compared_files():
    return [*map(names_file, config["arrays"]), *filter(None, [config["psrcat_db"]])]


def real_residuals_files():
    path = config["real_residuals"]
    return residuals_files(Path(path), TIMING["clock_dir"]) if path else []


def calibration_scores(wildcards):
    experiments = ["calibration", *(["nulls"] if wildcards.statistic == "detection" else [])]
    return {model: [scores(each, model) for each in experiments] for model in plan.CALIBRATED}


def binary_batches(wildcards):
    folder, names = RESULTS / "fits" / "binaries", plan.batch_names(config, "binaries")
    return {model: [folder / model / f"{name}.csv" for name in names] for model in MODELS}


def trial_batches(subject, kind):
    names = plan.batch_names(config, f"{subject} {kind}")
    return [RESULTS / "fits" / subject / kind / f"{name}.csv" for name in names]


def timing_settings(*keys):
    return {key: TIMING[key] for key in keys}


def release_files():
    distances = [TIMING["distances"]] if TIMING["distances"] else []
    return [*input_files(RELEASE, TIMING["noise"], TIMING["clock_dir"]), *distances]


def timing_files(stage):
    """Files go by number, since a pulsar's name is not safe in a path."""
    return [RESULTS / "timing" / stage / f"{number}.npz" for number in range(len(RELEASE))]


def timing_batches(target, experiment):
    def batches(wildcards):
        check(target)
        folder = RESULTS / "fits" / "timing" / experiment
        return [folder / f"{name}.csv" for name in plan.timing_batch_names(config, experiment)]

    return batches


def candidate_rows(wildcards):
    check("candidates")
    return expand(rules.timing_candidate.output.row, number=range(len(CANDIDATES)))


def vetting_rows(wildcards):
    check("vetting")
    names = task_names(TIMING["scrambles"], config["batch_size"])
    return expand(rules.vetting_task.output[0], task=names)


def report_parts(wildcards):
    check("array_report")
    return [path for target in plan.report_targets(config) for path in files_of(target)]


def vetting_if_detected(wildcards):
    detections = Path(checkpoints.detections.get().output[0]).read_text()
    return files_of("vetting") if int(detections) else []


def earlier_fit(wildcards):
    """The search's own fits of the noise need not be made twice."""
    shared = wildcards.which == "all" and TIMING["fit_noise"] == "missing"
    return [timing_files("noise/missing")[int(wildcards.number)]] * shared


def background_files():
    free = TIMING["background_fit"]["spectrum"] == "free"
    names = (
        *folders.BACKGROUND_FILES,
        *(folders.CEFFYL_FILES if free else folders.POWER_LAW_FILES),
    )
    return [RESULTS / "background_fit" / name for name in names]


def search_numbers():
    priors = TIMING["priors"]
    counts = TIMING["frequency_bins"], TIMING["single_frequencies"]
    singles = single_frequencies_of(*counts, priors["omega"])
    tables = ["posterior", "pulsars", "pulsar_posterior", "tracking", *OPTIONAL]
    names = [f"{name}.csv" for name in tables] + ["limits.csv"] * bool(singles)
    names += ["bilby_result.json", *CHAIN_FILES, *["sky.fits"] * (not priors["sky"])]
    return [SEARCH / name for name in names]


def search_figures():
    names = ["corner", "pulsars", "tracking", "sky", *["sources"] * (TIMING["sources"] > 1)]
    return [SEARCH / f"{name}.png" for name in [*names, *OPTIONAL]]
