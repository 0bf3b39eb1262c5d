"""Store a search's result with its figures and its report."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.results import staged, tables_of, write_numbers
from kalman_pta.plots.corners import corner_plot
from kalman_pta.plots.correlations import draw_correlations
from kalman_pta.plots.per_pulsar import draw_pulsars, draw_tracking
from kalman_pta.plots.report import write_report
from kalman_pta.plots.search_maps import draw_sky, draw_sources, draw_spectrum
from kalman_pta.plots.style import journal_style, save

if TYPE_CHECKING:
    from kalman_pta.detection.result import SearchResult


def _is_toas(result: "SearchResult") -> bool:
    return result.settings["data"] == "toas"


FIGURES: dict[str, Callable[["SearchResult"], Figure]] = {
    "corner": lambda result: corner_plot([result.posterior]),
    "pulsars": lambda result: draw_pulsars(result.pulsars, _is_toas(result)),
    "tracking": lambda result: draw_tracking(result.tracking, result.pulsars, _is_toas(result)),
    "sky": draw_sky,
    "sources": draw_sources,
    "spectrum": draw_spectrum,
    "correlations": lambda result: draw_correlations(result.correlations),
}


def write_result(result: "SearchResult", folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta search` writes. Only `force` replaces an earlier result."""
    most = result.settings.get("sources", 1)
    wanted = {name: getattr(result, name) is not None for name in ("spectrum", "correlations")}
    with staged(folder, force, tables_of(result), most) as draft, journal_style():
        write_numbers(result, draft)
        for name, draw in FIGURES.items():
            if (wanted | {"sources": most > 1}).get(name, True):
                save(draw(result), draft / f"{name}.png", dpi=150)
        write_report(result, sorted(draft.glob("*.png")), draft / "report.html")
