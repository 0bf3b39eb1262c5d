"""Tables for people: readable headings, familiar units, and no column that says nothing."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from kalman_pta.background.result import correlation_title
from kalman_pta.detection.explanation import title_of
from kalman_pta.detection.result import SearchResult
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.plots.style import shown_in
from kalman_pta.reports.numbers import cell, interval, significant, to_place, with_error

Intervals = Mapping[str, Mapping[str, float]]

NOTES = "Notes"
_PARAMETERS = {
    "omega": "Frequency",
    "alpha": "Right ascension",
    "delta": "Declination",
    "h0": "Strain h₀",
    "iota": "Inclination",
    "psi": "Polarisation angle",
    "phi0": "Phase at the first epoch",
    "chirp_mass": "Chirp mass (M☉)",
    "luminosity_distance_mpc": "Luminosity distance (Mpc)",
    "time_to_merger_years": "Time to merger (years)",
    "amplitude": "Amplitude at one cycle a year",
    "index": "Spectral index γ",
}
_INTERVALS = {
    "sigma": "Wandering",
    "red_amplitude": "Red noise: amplitude",
    "red_index": "Red noise: index",
    "distance_kpc": "Distance (kpc)",
    "log10_rho": "log₁₀ (ρ / s)",
}
_MARKS = {"flagged": "flagged", "blind_spot": "blind spot", "limited_by_prior": "set by the prior"}
_MARKS |= {"chosen": "chosen", "planned": "planned"}
_tenths, _three = partial(to_place, place=-1), partial(significant, digits=3)
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "pulsar": ("Pulsar", str),
    "name": ("Name", str),
    "count": ("Sources", str),
    "mjd": ("MJD", "{:.3f}".format),
    "radio_mhz": ("Radio frequency (MHz)", "{:.0f}".format),
    "backend": ("Backend", str),
    "residual_s": ("Residual (µs)", lambda seconds: significant(1e6 * seconds)),
    "ra_deg": ("RA (h)", lambda degrees: to_place(degrees / 15, -2)),
    "dec_deg": ("Dec (°)", _tenths),
    "points": ("Points", "{:,}".format),
    "span_years": ("Years", _tenths),
    "f_nhz": ("Frequency (nHz)", _three),
    "f_low_nhz": ("From", _three),
    "f_high_nhz": ("To", _three),
    "ln_bayes_factor": ("ln B", _tenths),
    "probability": ("Probability", significant),
    "h0_upper_limit": ("95% limit on h₀", significant),
    "chirp_mass_upper_limit": ("95% limit on the chirp mass (M☉)", significant),
    "distance_lower_limit_mpc": ("No 10⁹ M☉ binary within (Mpc)", significant),
    "worst_distance_mpc": ("Worst direction (Mpc)", significant),
    "best_distance_mpc": ("Best direction (Mpc)", significant),
    "effective_radius_mpc": ("Effective radius (Mpc)", significant),
    "volume_mpc3": ("Volume (Mpc³)", significant),
    "density_upper_limit_per_mpc3": ("Binaries per Mpc³, at most", significant),
    "flagged_pixels": ("Flagged pixels", str),
    "p_value_in_table": ("p, as the best of the table", significant),
    "problem": ("Not searched, as", str),
    "ln_likelihood_ratio": ("Fit of the source, ln Λ", _tenths),
    "ln_dropout_factor": ("ln dropout factor", _tenths),
    "innovation_rms": ("Reduced χ²", lambda rms: to_place(rms**2, -2)),
    "whiteness_p": ("Whiteness p", significant),
    "kept": ("S/N kept, with those above", "{:.1%}".format),
    "adds": ("It adds", "{:.1%}".format),
    "loss": ("Loss without it", "{:.1%}".format),
}


def readable(table: pd.DataFrame | None) -> pd.DataFrame | None:
    """A stored table as text. An interval is its median, and then its 90% range in brackets."""
    if table is None or table.empty:
        return None
    shown: dict[str, Any] = {}
    for name, values in table.items():
        stem, blank = str(name).removesuffix("_median"), values.isna() | values.eq("")
        if (blank | values.eq(0)).all() and name != "count":
            continue
        if name == "ln_bayes_factor" and "ln_bayes_factor_error" in table:
            shown["ln B"] = list(map(ln_bayes_factor, values, table["ln_bayes_factor_error"]))
        elif name in _COLUMNS:
            heading, form = _COLUMNS[str(name)]
            shown[heading] = values[~blank].map(form).reindex(table.index, fill_value="–")
        elif stem != name and stem in _INTERVALS:
            ends = (table[f"{stem}_{end}"] for end in QUANTILES)
            shown[_INTERVALS[stem]] = ["{} ({})".format(*each) for each in map(interval, *ends)]
    marks = table.filter(_MARKS).fillna(False).rename(columns=_MARKS).to_dict("records")
    if any(notes := [", ".join(str(k) for k, x in row.items() if x) for row in marks]):
        shown[NOTES] = notes
    return pd.DataFrame(shown, table.index)


def ln_bayes_factor(value: float, error: float) -> str:
    return with_error(value, error, finest=0.01)


def parameters(intervals: Intervals, toas: bool = True) -> pd.DataFrame:
    """A row for each of a source's or a power law's."""
    rows = []
    for name in filter(intervals.__contains__, _PARAMETERS):
        unit, factor = shown_in(name, toas)
        ends = (factor * intervals[name][end] for end in QUANTILES)
        rows.append((_PARAMETERS[name] + f" ({unit})" * bool(unit), *interval(*ends)))
    return pd.DataFrame(rows, columns=["", "Median", "90% interval"])


def noise_parameters(intervals: pd.DataFrame, released: Mapping[str, float]) -> pd.DataFrame:
    """One pulsar's, by the keys of a noise file, beside any values that its files came with."""
    ends = map(interval, *(intervals[end] for end in QUANTILES))
    table = pd.DataFrame(ends, columns=["Median", "90% interval"])
    table.insert(0, "Parameter", intervals["parameter"].to_numpy())
    if released:
        table["In its files"] = [cell(released.get(name)) for name in table["Parameter"]]
    return table


def noise_models(pulsars: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    def row(name: str, about: Mapping[str, Any]) -> tuple[str, ...]:
        terms = ", ".join(f"{term} ({count})" for term, count in about["harmonics"].items())
        counts = (f"{about[key]:,}" for key in ("toas", "outliers"))
        return name, *counts, terms or "white noise alone", "flagged" * bool(about["flags"])

    headings = ["Pulsar", "TOAs", "Outliers", "Processes, with their harmonics", NOTES]
    table = pd.DataFrame([row(*each) for each in pulsars.items()], columns=headings)
    return table if table[NOTES].any() else table.drop(columns=NOTES)


def rivals(source: SearchResult) -> pd.DataFrame | None:
    if not (found := source.rivals):
        return None
    own = source.ln_bayes_factor, source.ln_bayes_factor_error
    f_nhz = source.intervals["omega"]["median"] * shown_in("omega", toas=True)[1]
    rows = [("a source", ln_bayes_factor(*own), "", _three(f_nhz))]
    for key, each in found.items():
        height = _height(each)
        lead = _tenths(height[0] - own[0])
        rows.append((title_of(key, found), ln_bayes_factor(*height), lead, _three(each["f_nhz"])))
    return pd.DataFrame(rows, columns=["", "ln B", "Less the source's", "Frequency (nHz)"])


def evidences(found: Mapping[str, tuple[float, float]]) -> pd.DataFrame | None:
    rows = [(title, ln_bayes_factor(*height)) for title, height in found.items()]
    return pd.DataFrame(rows, columns=["", "ln B"]) if rows else None


def correlations(found: Intervals | None) -> pd.DataFrame | None:
    """A fit of the background's."""
    heights = {correlation_title(name): _height(each) for name, each in (found or {}).items()}
    return evidences(heights)


def statistics(together: Intervals | None) -> pd.DataFrame:
    """The optimal statistic of each correlation."""
    found = (together or {}).items()
    rows = [(correlation_title(k), with_error(x["snr"], x["snr_scatter"], 0.1)) for k, x in found]
    return pd.DataFrame(rows, columns=["", "S/N"])


def background_evidences(found: Mapping[str, Any]) -> pd.DataFrame | None:
    """A search's."""
    pairs = {"common": "a common process, against none", "hd": "Hellings-Downs, against common"}
    keys = {title: f"ln_bayes_factor_{key}" for key, title in pairs.items()}
    return evidences({title: _height(found, key) for title, key in keys.items() if key in found})


def _height(found: Mapping[str, Any], key: str = "ln_bayes_factor") -> tuple[float, float]:
    return found[key], found[f"{key}_error"]
