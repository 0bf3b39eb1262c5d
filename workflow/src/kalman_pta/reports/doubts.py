"""What to distrust of an array's results, in plain sentences."""

import re
from collections.abc import Iterator

from kalman_pta.detection.explanation import still_open, title_of
from kalman_pta.errors import listed
from kalman_pta.reports.findings import Array
from kalman_pta.reports.numbers import significant
from kalman_pta.vetting.findings import SUSPECT

_COMMON = 0.05  # the p-value above which noise alone often does as well


def grave(array: Array) -> Iterator[str]:
    """Reasons to think that a finding is wrong."""
    search, background, nulls = array.search, array.background, array.significance
    for part, flags in (
        ("The search", search.flags),
        ("The fit of the background", background.flags),
        ("The vetting", [x for x in getattr(array.vetting, "flags", ()) if x not in search.flags]),
        ("The p-value", [x for x in nulls["flags"].split("; ") if x and x not in search.flags]),
    ):
        if flags:
            yield f"{part} failed a check: {'; '.join(flags)}."
    galaxies = array.galaxies
    if galaxies is not None and len(names := galaxies["name"][galaxies["flags"].fillna("") != ""]):
        yield f"The search failed a check for {listed(map(str, names), 6)}."
    fitted = search.settings["fitted_noise"]
    if failed := [name for name in fitted if array.noise.pulsars[name]["flags"]]:
        yield f"The search rests on noise fits that failed their checks, for {listed(failed, 6)}."
    if doubt := search.noise_doubt or background.noise_doubt:
        yield _sentence(doubt)
    yield from (f"The candidate fails a test. {found}" for found in array.tests(SUSPECT))
    if search.sources and nulls["exceeding"] and nulls["p_value"] > _COMMON:
        yield "Noise alone often gives a Bayes factor as high as the candidate's."
    if search.settings["background"] == "none" or search.settings["red_noise"] != "fit":
        yield (
            "The search did not fit both power-law red noise and a background, and either can "
            "pass for a source or bias a limit. Set timing.standard to true."
        )
    if search.settings.get("injected") or search.settings.get("artefacts"):
        yield "These data have a simulated signal added to them."


def lesser(array: Array) -> Iterator[str]:
    """What the findings leave open, and the warnings of each part."""
    search = array.search
    if search.sources:
        yield from _about_candidate(array)
    yield from _about_limits(array)
    if flagged := array.significance["flagged"]:
        yield f"The search failed a check on {flagged} of the simulated data sets."
    kept = array.noise.outliers[
        ~array.noise.outliers["pulsar"].isin(search.settings["fitted_noise"])
    ]
    if count := len(kept):
        yield f"The search may have kept {count:,} outliers. Set timing.fit_noise to all."
    general, own = warnings_of(array)
    yield from map(_sentence, general)
    if own:
        named = listed(dict.fromkeys(x for line in own for x in line.split(": ")[0].split(", ")), 8)
        yield f"The files or the noise are in question for {named}. See the end of this page."
    steady = "" if search.settings["model"] == "binary" else " that do not chirp"
    yield f"Only circular orbits{steady} were sought, with white and chromatic noise held fixed."


def warnings_of(array: Array) -> tuple[list[str], list[str]]:
    """Each once: those on the whole analysis, and those that start with the names of pulsars."""
    parts = array.search, array.vetting, array.background, array.forecast, array.noise
    every = dict.fromkeys(line for part in parts if part for line in part.warnings)
    names = tuple(name + mark for name in array.noise.pulsars for mark in ":,")
    own = [x for x in every if x.startswith(names) or re.match(r"all \d+ pulsars:", x)]
    return [line for line in every if line not in own], own


def _about_candidate(array: Array) -> Iterator[str]:
    search, nulls = array.search, array.significance
    rivals = search.rivals or {}
    still = still_open(search.ln_bayes_factor, rivals)
    if still and search.explanation == "source":
        yield f"The data cannot rule out {' or '.join(title_of(key, rivals) for key in still)}."
    if not nulls["exceeding"]:
        yield (
            f"The simulations show only that the chance of a false alarm is under "
            f"{significant(nulls['p_upper'])}. For more, raise timing.null_realisations."
        )
    yield (
        "The fits of the background and the noise below, and the forecast, have no source in their "
        "model, and can take this signal for something else. The limits include it."
    )


def _about_limits(array: Array) -> Iterator[str]:
    if spots := array.search.blind_spots_nhz:
        ranges = ", ".join(f"{low:.3g} to {high:.3g}" for low, high in spots)
        yield f"The timing models hide most of a wave at {ranges} nHz."
    counts = {"against frequency": 0 if array.limits is None else array.limits["flagged"].sum()}
    counts["on the sky maps"] = 0 if array.volume is None else array.volume["flagged_pixels"].sum()
    if failed := [f"{count} {where}" for where, count in counts.items() if count]:
        yield f"Some limits failed their checks, and are marked: {' and '.join(failed)}."


def _sentence(line: str) -> str:
    """A first word that is a name, such as h0 or chirp_mass, keeps its case."""
    return re.sub(r"^[a-z](?=[a-z]*[ ,])", lambda first: first[0].upper(), line) + "."
