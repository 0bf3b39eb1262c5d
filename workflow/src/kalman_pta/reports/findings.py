"""What was found in an array, in plain sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from kalman_pta.background.result import BackgroundFit
from kalman_pta.detection.explanation import title_of
from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.sky_density import rounded_area
from kalman_pta.detection.wording import odds, on_or_against
from kalman_pta.likelihood.band import in_words
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.noise_fitting.result import NoiseFit
from kalman_pta.planning.result import Forecast
from kalman_pta.plots.style import shown_in
from kalman_pta.reports.numbers import interval, significant, to_place
from kalman_pta.reports.tables import Intervals, ln_bayes_factor
from kalman_pta.vetting.findings import PASSED, SUSPECT, UNDECIDED
from kalman_pta.vetting.result import Vetting


@dataclass(frozen=True, eq=False)
class Array:
    """The results of the targets behind `array_report`."""

    noise: NoiseFit
    background: BackgroundFit
    search: SearchResult
    significance: pd.Series
    forecast: Forecast
    vetting: Vetting | None  # of a detection
    volume: pd.DataFrame | None  # if the whole sky was searched in bins
    galaxies: pd.DataFrame | None

    @property
    def limits(self) -> pd.DataFrame | None:
        """Those in bins, and then those at single frequencies."""
        tables = [each for each in (self.search.spectrum, self.search.limits) if each is not None]
        return pd.concat(tables, ignore_index=True) if tables else None

    def tests(self, outcome: str) -> list[str]:
        """What was found by each test of the vetting that had it."""
        tests = self.vetting.tests if self.vetting else {}
        return [each["found"] for each in tests.values() if each["outcome"] == outcome]


def headline(array: Array) -> str:
    search, count = array.search, len(array.search._detected)
    if search.flags:
        return "The search failed its own checks, so do not rely on it."
    if not count:
        return "No continuous wave is detected."
    f_nhz = _median(search, "omega")
    if search.explanation != "source":
        rival = title_of(search.explanation, search.rivals or {})
        return f"A signal at {f_nhz} nHz looks like {rival}, and not like a binary."
    found = (
        "There is a candidate source" if count == 1 else f"Of {count} candidates, the loudest is"
    )
    if suspect := len(array.tests(SUSPECT)):
        return f"{found} at {f_nhz} nHz, but it fails {suspect} of its tests."
    return f"{found} at {f_nhz} nHz, and it fails none of its tests."


def found(array: Array) -> Iterator[str]:
    detected = array.search._detected
    yield from map(_about_source, detected) if detected else [_about_no_source(array.search)]
    yield _about_significance(array.significance)
    if array.vetting:
        passed, failed, left = (len(array.tests(x)) for x in (PASSED, SUSPECT, UNDECIDED))
        yield f"A referee's tests: {passed} passed, {failed} failed and {left} undecided."
    yield from _about_limits(array)
    if detected:
        yield _about_background_beside_signal(array.search)
    else:
        yield _about_background(array.background)
    yield _about_noise(array)
    yield _about_forecast(array.forecast)


def _median(source: SearchResult, name: str) -> str:
    factor = shown_in(name, toas=True)[1]
    return interval(*(factor * each for each in source.intervals[name].values()))[0]


def _stated(source: SearchResult) -> str:
    return f"ln B = {ln_bayes_factor(source.ln_bayes_factor, source.ln_bayes_factor_error)}"


def _about_no_source(search: SearchResult) -> str:
    return (
        f"The odds are {on_or_against(search.ln_bayes_factor)} a source from "
        f"{in_words(search.settings['band_nhz'])} ({_stated(search)}). "
        "A detection takes 10 to 1 on."
    )


def _about_source(source: SearchResult) -> str:
    f_nhz, ra, dec, h0 = (_median(source, x) for x in ("omega", "alpha", "delta", "h0"))
    rivals, better = source.rivals or {}, f"fits better than none ({_stated(source)})"
    if rival := rivals.get(source.explanation):
        lead = rival["ln_bayes_factor"] - source.ln_bayes_factor
        return (
            f"A source at {f_nhz} nHz {better}, but {title_of(source.explanation, rivals)} fits "
            f"better still, at odds of {odds(lead)}."
        )
    areas = source.sky_areas_deg2
    within = f", within {rounded_area(areas['90'])} deg² at 90%" if areas else ""
    return (
        f"A source at {f_nhz} nHz, with a strain of {h0}, {better}. "
        f"It lies near {ra} h and {dec}°{within}."
    )


def _about_significance(row: pd.Series) -> str:
    return (
        f"Of {row['realisations']} data sets simulated with this array's noise and no source, "
        f"{row['exceeding'] or 'none'} gave as high a Bayes factor, so p = "
        f"{significant(row['p_value'])}"
        + ("." if row["exceeding"] else ", the least they can show.")
    )


def _about_limits(array: Array) -> Iterator[str]:
    limits, volume = array.limits, array.volume
    if limits is not None and len(sound := limits.query("not (flagged or limited_by_prior)")):
        best = sound.loc[sound["h0_upper_limit"].idxmin()]
        yield (
            f"The strain is under {significant(best['h0_upper_limit'])} near "
            f"{significant(best['f_nhz'])} nHz, at 95% over the sky. That is the best limit."
        )
    if volume is not None and volume["effective_radius_mpc"].any():
        best = volume.loc[volume["effective_radius_mpc"].idxmax()]
        f_nhz, worst, farthest = best[["f_nhz", "worst_distance_mpc", "best_distance_mpc"]]
        yield (
            f"Near {significant(f_nhz)} nHz there is no binary of 10⁹ M☉ within "
            f"{significant(worst)} to {significant(farthest)} Mpc, by direction, at 95%."
        )
    if galaxy := array.search.galaxy:
        yield f"The chirp mass is under {significant(galaxy['chirp_mass_upper_limit'])} M☉, at 95%."


def _about_background(fit: BackgroundFit) -> str:
    words, statistic = f"{fit._meaning}.", fit.optimal_statistic
    if fit.preferred not in (None, "none"):
        words += _about_power_law(fit.intervals)
    return (
        f"{words} The optimal statistic for a background has S/N {to_place(statistic['snr'], -1)} "
        f"(p = {significant(statistic['p_value'])})."
    )


def _about_background_beside_signal(search: SearchResult) -> str:
    """The fit with no source would take the signal for a background."""
    if not (fit := search.background) or search.explanation != "source":
        return "No background can be measured, as no fit has both that and this signal."
    height = fit["ln_odds"]
    return (
        f"Beside the source, the odds are {on_or_against(height)} a "
        f"background.{_about_power_law(fit) if height >= DECISIVE else ''}"
    )


def _about_power_law(intervals: Intervals) -> str:
    names = [name for name in ("amplitude", "index") if name in intervals]
    each = ("{} is {} ({})".format(x, *interval(*intervals[x].values())) for x in names)
    return f" Its {', and its '.join(each)}." * bool(names)


def _about_noise(array: Array) -> str:
    fit, used = array.noise, len(array.search.settings["fitted_noise"])
    toas = sum(each["toas"] for each in fit.pulsars.values())
    whose = f"these fits for {used} pulsars, and the files' values for the rest"
    whose = {0: "the files' own values", len(fit.pulsars): "these fits"}.get(used, whose)
    return (
        f"Fits of each pulsar's noise mark {len(fit.outliers):,} of {toas:,} TOAs as outliers. "
        f"The search used {whose}."
    )


def _about_forecast(forecast: Forecast) -> str:
    best, settings = forecast.best, forecast.settings
    when = f"In {settings['years']:g} more years, a" if settings["years"] else "A"
    return (
        f"{when} source would reach S/N {settings['snr']:g} from a strain of "
        f"{significant(best['h0'])}, at {significant(best['f_nhz'])} nHz. The best "
        f"{len(forecast.chosen)} pulsars keep {forecast.kept:.0%} of the sensitivity."
    )
