"""Searches of real arrays, and of sources that were put into them."""

import json
import re

import numpy as np
import pandas as pd

import kalman_pta as kp
from kalman_pta.analysis.scores import scores
from kalman_pta.io.stored.fits import Fits
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.reports.numbers import significant, to_place
from kalman_pta.reports.tables import ln_bayes_factor
from measured.table import (
    Parts,
    Picture,
    columns,
    count,
    detected,
    drawn,
    flagged,
    flags_row,
    rows,
    spread,
    stored,
    table,
)
from runs import Run

_SOURCE, _AMPLITUDE = "ln B, a source", "the background's amplitude, in 1e-15"
_COMMON, _HD = "ln B, a common process against none", "ln B, Hellings-Downs against that"
_LIMIT = "lowest 95% limit on h0, in 1e-15"
_RARE = 1e-3  # over the whole array, as in a search's warning
_SHOWN = {
    "omega": ("f, in nHz", 1 / NANOHERTZ),
    "alpha": ("α", 1),
    "delta": ("δ", 1),
    "iota": ("ι", 1),
    "h0": ("h0, in 1e-14", 1e14),
    "chirp_mass": ("chirp mass, in 1e9 M☉", 1e-9),
    "luminosity_distance_mpc": ("distance, in Mpc", 1),
}
# By the challenge's makers, in the order and units of those, with ι by our convention.
_MOCK = {
    "group 1, set 3b": (6.1, 4.07, 0.14, 2.71, 4.5, 5, 65),
    "group 2, set 2": (3.7, 3.33, 0.93, 2.30, 2.1, 4.3, 75.4),
    "group 2, set 3": (18, 0.59, -0.54, 2.84, 1.1, 2, 121),
}


def _height(result: kp.SearchResult) -> str:
    return ln_bayes_factor(result.ln_bayes_factor, result.ln_bayes_factor_error)


def _size(result: kp.SearchResult) -> dict[str, object]:
    return {"pulsars": len(result.pulsars), "TOAs": f"{result.pulsars['points'].sum():,}"}


def _search(result: kp.SearchResult) -> dict[str, object]:
    found = _size(result) | {_SOURCE: _height(result)}
    found |= dict.fromkeys(["its highest bin", _LIMIT, _AMPLITUDE, _COMMON, _HD], "")
    if (bins := result.spectrum) is not None:
        top = bins.loc[bins["ln_bayes_factor"].idxmax()]
        best = bins.loc[bins["h0_upper_limit"].idxmin()]
        found["its highest bin"] = _at(to_place(top["ln_bayes_factor"], -1), top)
        found[_LIMIT] = _at(to_place(1e15 * best["h0_upper_limit"], -1), best)
    if fit := result.background:
        found[_AMPLITUDE] = spread(fit["amplitude"], 1e15)
        for title, key in ((_COMMON, "common"), (_HD, "hd")):
            found[title] = to_place(fit[f"ln_bayes_factor_{key}"], -1)
    chances = result.pulsars[["whiteness_p", "variance_p"]].min(axis=1) * len(result.pulsars)
    return found | {
        "pulsars whose innovations fail a test": (chances < _RARE).sum(),
        **flags_row(result.flags),
    }


def _at(value: str, row: pd.Series) -> str:
    return f"{value}, at {significant(row['f_nhz'])} nHz"


def _read(*runs: Run) -> list[kp.SearchResult]:
    return [kp.read_result(run.folder) for run in runs]


@table("epta-wander", "epta-own-red", "epta-steady", "epta-standard")
def epta_searches(*runs: Run) -> Parts:
    titles = ("the defaults", "EPTA's red noise", "fitted, and a background", "`--standard`")
    found = dict(zip(titles, map(_search, _read(*runs)), strict=True))
    yield columns(found | {"published": {_AMPLITUDE: "2.5 ± 0.7", _HD: "4.1"}})
    yield Picture(runs[0].folder / "spectrum.png", "epta_spectrum", "With the defaults")
    yield Picture(runs[2].folder / "correlations.png", "epta_correlations", "The pairs of pulsars")


@table("epta-candidate")
def epta_candidate(run: Run) -> Parts:
    (result,) = _read(run)
    heights = result.diagnostics["common_ln_bayes_factor"], result.ln_bayes_factor
    titles = ("beside a common process", "beside Hellings-Downs")
    ours = dict(zip(titles, map(significant, np.exp(heights)), strict=True))
    published = dict(zip(titles, (4, 0.7), strict=True))
    yield columns({"here": ours, "published": published}, "B of an Earth term from 3 to 7 nHz")


@table("nanograv-no-bins")
def nanograv_search(run: Run) -> Parts:
    found = {title: cell for title, cell in _search(*_read(run)).items() if cell != ""}
    published = {_AMPLITUDE: "2.4 (1.8 to 3.1)", _COMMON: 27.9, _HD: 5.3}
    yield columns({"`--standard`": found, "published, for 67": published})


@table(
    *("epta-dr2new", "ppta-dr3", "nanograv-15yr-wideband"),
    *("epta-release", "ppta-release", "nanograv-release"),
)
def three_releases(*runs: Run) -> Parts:
    found, titles = {}, ("EPTA DR2new", "PPTA DR3", "NANOGrav 15-year, wideband")
    for title, reading, result in zip(titles, runs[:3], _read(*runs[3:]), strict=True):
        pulsars = pd.DataFrame(json.loads(reading.log("out").read_text())["pulsars"])
        ratios = (pulsars["rms_s"] / pulsars["par_rms_s"].astype(float)).dropna()
        near = count(ratios.between(0.9, 1.1)) if len(ratios) else "no `TRES` is given"
        found[title] = _size(result) | {"rms within 10% of `TRES`": near} | _search(result)
    yield columns(found)


@table("epta-standard", "epta-standard-2")
def repeated_limits(*runs: Run) -> Parts:
    found, results = {}, _read(*runs)
    for title, name in (("in bins", "spectrum"), ("at single frequencies", "limits")):
        first, second = (getattr(each, name) for each in results)
        gaps = np.log(first["h0_upper_limit"] / second["h0_upper_limit"]).abs()
        errors = np.hypot(
            *(x["h0_upper_limit_error"] / x["h0_upper_limit"] for x in (first, second))
        )
        found[title] = {
            "limits": len(gaps),
            "rms difference": f"{np.sqrt(np.mean(gaps**2)):.1%}",
            "what their errors predict": f"{np.sqrt(np.mean(errors**2)):.1%}",
            "largest": _at(f"{gaps.max():.0%}", first.loc[gaps.idxmax()]),
            "over three errors": (gaps > 3 * errors).sum(),
        }
    yield rows(found)


@table("3c66b")
def galaxy(run: Run) -> Parts:
    (result,) = _read(run)
    limit = result.galaxy or {}
    found = {
        f"here, with ln B = {_height(result)} and {len(result.flags) or 'no'} flags": to_place(
            1e-9 * limit["chirp_mass_upper_limit"], -2
        ),
        "NANOGrav, 15 years": "0.95",
        "NANOGrav, 12.5 years": "1.34",
        "NANOGrav, 11 years": "1.65",
    }
    yield columns({"95% limit on the chirp mass, in 1e9 M☉": found})


@table("mock-1-3b", "mock-2-2", "mock-2-3")
def mock_challenge(*runs: Run) -> Parts:
    found: dict[str, dict[str, object]] = {}
    for (title, truths), result in zip(_MOCK.items(), _read(*runs), strict=True):
        found[title] = {"ln B": _height(result)}
        for (name, (label, factor)), truth in zip(_SHOWN.items(), truths, strict=True):
            fitted = spread(result.intervals[name], factor) if result.sources else "undetected"
            found[title][label] = f"**{truth:g}:** {fitted}".replace("-", "−")
        found[title] |= flags_row(result.flags)
    yield columns(found)


@table("epta-vetted")
def vetted_binary(run: Run) -> Parts:
    vetting, signal = kp.read_vetting(run.folder), SIGNALS["binary"]
    result = vetting.search
    samples = result.posterior[list(signal.parameters)].to_numpy()[None]
    row = scores(Fits(pd.DataFrame([result.settings["injected"]]), samples, signal)).iloc[0]
    found = {}
    for name in signal.parameters:
        label, factor = _SHOWN.get(name, ({"psi": "ψ", "phi0": "Φ0"}.get(name, name), 1))
        ends = {end: row[f"{name}_{end}"] for end in QUANTILES}
        truth = significant(factor * (ends["median"] - row[f"{name}_error"]), 3)
        found[label] = {"injected": truth, "found": spread(ends, factor)}
    yield rows(found, f"ln B = {_height(result)}")
    tests = vetting.tests.items()
    yield rows({f"`{k}`": {"outcome": x["outcome"], "": x["found"]} for k, x in tests}, "test")


def _nulls(run: Run) -> dict[str, object]:
    row, nulls = stored(run, "significance").iloc[0], stored(run, "analyses/timing-nulls")
    heights = nulls["ln_bayes_factor"].quantile([0.5, 1]).map(lambda x: to_place(x, -1))
    return {
        "nulls that reach the data's ln B": f"{row['exceeding']} of {row['realisations']}",
        "`p_value`, `p_upper`": f"{significant(row['p_value'])}, {significant(row['p_upper'])}",
        "ln B of the nulls: median, largest": ", ".join(heights),
        "nulls with B ≥ 10": detected(nulls),
        "flagged nulls": flagged(nulls),
    }


def _maps(run: Run) -> dict[str, object]:
    limits = stored(run, "sky_limits")
    best = limits[limits["bin"] == limits["bin"][limits["h0_upper_limit"].idxmin()]]
    low, high = (to_place(1e15 * x, -1) for x in best["h0_upper_limit"].quantile([0, 1]))
    band = " to ".join(significant(best[end].iloc[0]) for end in ("f_low_nhz", "f_high_nhz"))
    return {
        "limits on h0 over the sky in the best bin, in 1e-15": f"{low} to {high}, at {band} nHz",
        "flagged pixels": count(limits["flagged"]),
    }


@table("array")
def epta_report(run: Run) -> Parts:
    page = (run.folder / "array_report.html").read_text()
    headline = {
        "the page's headline": re.findall("(?s)<title>kalman-pta:(.*?)</title>", page)[0].strip()
    }
    search = _search(kp.read_result(run.folder / "search"))
    yield columns({"with no noise values": headline | search | _nulls(run) | _maps(run)})


@table("wander-nulls")
def why_a_p_value(run: Run) -> Parts:
    height = {"ln B of the data": to_place(stored(run, "significance")["ln_bayes_factor"][0], -1)}
    yield columns({"EPTA, with the defaults": height | _nulls(run)})


@table("significance")
def epta_sensitivity(run: Run) -> Parts:
    height = {_SOURCE: _height(kp.read_result(run.folder / "search"))}
    yield columns({"found": height | _nulls(run) | _maps(run)})
    found = {}
    for f_nhz, grid in stored(run, "sensitivity").groupby("f_nhz"):
        ends = grid.iloc[0][["h0_95_lower", "h0_95", "h0_95_upper"]]
        strain = spread(dict(zip(QUANTILES, ends, strict=True)), 1e14)
        found[significant(f_nhz)] = {
            "h0 at which 95% are detected, in 1e-14": strain,
            "injections": grid["injections"].sum(),
            "flagged": grid["flagged"].sum(),
        }
    yield rows(found, "nHz")
    yield drawn(run, "significance", "The ln B of the nulls, and of EPTA's data", "epta_")
    yield drawn(run, "sensitivity", "The share of sources that EPTA's array detects", "epta_")
