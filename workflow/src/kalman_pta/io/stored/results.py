"""The folder that holds a search's result."""

import json
from collections.abc import Collection
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kalman_pta.io.files import FORMAT_VERSION, PathLike, read_text, write_text
from kalman_pta.io.stored.bilby_result import as_bilby_json, stored_likelihoods
from kalman_pta.io.stored.chains import CHAIN_FILES, stored_chain, write_chain
from kalman_pta.io.stored.folders import SUMMARY, check_folder, drafted, read_summary, versions
from kalman_pta.io.stored.sky_maps import write_sky_posterior
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult

_OPTIONAL = ("spectrum", "correlations", "limits")
_TABLES = ("posterior", "pulsars", "pulsar_posterior", "tracking", *_OPTIONAL)
_FIGURES = ("corner", "pulsars", "tracking", "sky", "spectrum", "correlations")
SEARCH_FILES = (
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf")),
    *CHAIN_FILES,
    "sky.fits",
    "report.html",
    "bilby_result.json",
    SUMMARY,
)


def files_of_source(number: int) -> tuple[str, str]:
    """A further source's posterior, and its map of the sky."""
    return f"source_{number}_posterior.csv", f"source_{number}_sky.fits"


def files_of_sources(count: int) -> list[str]:
    """Those that only a search for so many may have."""
    names = [name for number in range(2, count + 1) for name in files_of_source(number)]
    return [*names, "sources.png", "sources.pdf"] * (count > 1)


def _optional_tables(summary: dict[str, Any]) -> set[str]:
    settings = summary["settings"]
    marks = (
        settings["frequency_bins"],
        summary.get("background"),
        settings.get("single_frequencies"),
    )
    return {name for name, mark in zip(_OPTIONAL, marks, strict=True) if mark}


def _ours(folder: Path, tables: Collection[str], sources: int) -> list[str]:
    """A result's files. Those that only some have are the user's, unless it or the last does."""
    others = {"correlations", "limits"} - set(tables)
    with suppress(ValueError, KeyError, TypeError):
        others -= _optional_tables(last := json.loads(read_text(folder / SUMMARY)))
        sources = max(sources, int(last["settings"]["sources"]))
    return [*files_of_sources(sources), *(x for x in SEARCH_FILES if Path(x).stem not in others)]


def check_destination(
    folder: PathLike, force: bool, tables: Collection[str] = (), sources: int = 1
) -> None:
    """Refuse, before any work is done, a folder that cannot take a result with these `tables`."""
    check_folder(folder, force, _ours(Path(folder), tables, sources))


def staged(
    folder: PathLike, force: bool, tables: Collection[str], sources: int = 1
) -> AbstractContextManager[Path]:
    """A draft folder, whose files move into `folder` once they are all there."""
    return drafted(folder, force, lambda: _ours(Path(folder), tables, sources))


def write_numbers(result: "SearchResult", folder: Path) -> None:
    """Everything but the figures."""
    for name in tables_of(result):
        write_csv(getattr(result, name), folder / f"{name}.csv")
    if sky := result._sky:
        write_sky_posterior(sky.flat(), folder / "sky.fits")
    for number, other in enumerate(result._further, 2):
        posterior, sky_map = files_of_source(number)
        write_csv(other.posterior, folder / posterior)
        if sky := other._sky:
            write_sky_posterior(sky.flat(), folder / sky_map)
    if result.chain is not None:
        write_chain(result.chain, folder)
    write_text(as_bilby_json(result), folder / "bilby_result.json")
    write_text(json.dumps(summary_of(result), indent=2) + "\n", folder / SUMMARY)


def tables_of(result: "SearchResult") -> list[str]:
    return [name for name in _TABLES if getattr(result, name) is not None]


def summary_of(result: "SearchResult") -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "ln_bayes_factor": result.ln_bayes_factor,
        "ln_bayes_factor_error": result.ln_bayes_factor_error,
        "explanation": result.explanation,
        "rivals": result.rivals,
        "flags": result.flags,
        "warnings": result.warnings,
        "noise_doubt": result.noise_doubt,
        "intervals": result.intervals,
        "sky_areas_deg2": result.sky_areas_deg2,
        "sources": result.sources,
        "source_counts": result.source_counts,
        "blind_spots_nhz": result.blind_spots_nhz,
        "background": result.background,
        "galaxy": result.galaxy,
        "diagnostics": result.diagnostics,
        "settings": result.settings,
        "versions": versions("bilby", "dynesty"),
    }


def _blind_spots(summary: dict[str, Any]) -> list[list[float]] | None:
    """A search that did not store its band looked for them only if it found limits."""
    marks = ("band_nhz", "frequency_bins", "single_frequencies")
    return summary.get("blind_spots_nhz") if any(map(summary["settings"].get, marks)) else None


def read_result(folder: PathLike) -> "SearchResult":
    """Open what `kalman-pta search` or `write_result` stored."""
    from kalman_pta.detection.result import SearchResult

    summary = read_summary(folder, "a search", "diagnostics", "ln_bayes_factor")
    stored = set(_TABLES) - set(_OPTIONAL) | _optional_tables(summary)
    tables: dict[str, Any] = dict.fromkeys(_TABLES)
    tables |= {name: read_csv(Path(folder) / f"{name}.csv") for name in stored}
    others = [
        {key: each[key] for key in ("ln_bayes_factor", "ln_bayes_factor_error", "rivals")}
        | {"posterior": read_csv(Path(folder) / files_of_source(number)[0])}
        for number, each in enumerate(summary.get("sources", [])[1:], 2)
    ]
    return SearchResult(
        ln_bayes_factor=summary["ln_bayes_factor"],
        ln_bayes_factor_error=summary["ln_bayes_factor_error"],
        flags=tuple(summary["flags"]),
        warnings=tuple(summary["warnings"]),
        diagnostics=summary["diagnostics"],
        settings=summary["settings"],
        background=summary.get("background"),
        galaxy=summary.get("galaxy"),
        rivals=summary.get("rivals"),
        noise_doubt=summary.get("noise_doubt"),
        blind_spots_nhz=_blind_spots(summary),
        source_counts=summary.get("source_counts"),
        chain=stored_chain(Path(folder)),
        _others=others,
        _likelihoods=stored_likelihoods(Path(folder) / "bilby_result.json"),
        **tables,
    )
