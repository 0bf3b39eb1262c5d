"""Store a search's result with its figures and its report."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kalman_pta.detection.result import SearchResult
from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.results import staged, summary_of, tables_of, write_numbers
from kalman_pta.plots.corners import corner_plot
from kalman_pta.plots.correlations import draw_correlations
from kalman_pta.plots.per_pulsar import by_epoch, draw_pulsars, draw_tracking
from kalman_pta.plots.search_maps import draw_sky, draw_sources, draw_spectrum
from kalman_pta.plots.style import journal_style, save
from kalman_pta.reports.page import embedded, write_page
from kalman_pta.standard import RIVAL_TITLES


def _is_toas(result: SearchResult) -> bool:
    return bool(result.settings["data"] == "toas")


def _injected(result: SearchResult) -> pd.DataFrame | None:
    """Of those that were, the nearest in frequency to the loudest that was found."""
    sources = [result.settings.get("injected"), *result.settings.get("other_injected", ())]
    if (table := pd.DataFrame([each for each in sources if each and each["h0"]])).empty:
        return None
    return table.iloc[[np.argmin(abs(table["omega"] - result.posterior["omega"].median()))]]


def _draw_tracking(result: SearchResult) -> Figure:
    toas, omega = _is_toas(result), result.posterior["omega"].median()
    tracking = by_epoch(result.tracking, omega) if toas else result.tracking
    return draw_tracking(tracking, result.pulsars, toas)


FIGURES: dict[str, Callable[[SearchResult], Figure]] = {
    "corner": lambda result: corner_plot([result.posterior], _injected(result), _is_toas(result)),
    "pulsars": lambda result: draw_pulsars(result.pulsars, _is_toas(result)),
    "tracking": _draw_tracking,
    "sky": draw_sky,
    "sources": draw_sources,
    "spectrum": draw_spectrum,
    "correlations": lambda result: draw_correlations(result.correlations),
}


def write_result(result: SearchResult, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta search` writes. Only `force` replaces an earlier result."""
    most = result.settings.get("sources", 1)
    wanted = {name: getattr(result, name) is not None for name in ("spectrum", "correlations")}
    with staged(folder, force, tables_of(result), most) as draft, journal_style():
        write_numbers(result, draft)
        for name, draw in FIGURES.items():
            if (wanted | {"sources": most > 1}).get(name, True):
                save(draw(result), draft / f"{name}.png", draft / f"{name}.pdf", dpi=150)
        write_report(result, sorted(draft.glob("*.png")), draft / "report.html")


def write_report(result: SearchResult, figures: Sequence[Path], path: Path) -> None:
    """`figures` are the search's PNG files."""
    summary, counts = summary_of(result), pd.DataFrame(result.source_counts or [])
    parts = {name: summary[name] for name in ("settings", "diagnostics", "versions")}
    dismissed = result.explanation in RIVAL_TITLES
    write_page("search", path, result, parts, dismissed, images=embedded(figures), counts=counts)
