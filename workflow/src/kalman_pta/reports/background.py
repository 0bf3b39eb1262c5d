"""Store a fit of the background with its figures and its report."""

from kalman_pta.background.result import CAUSES, BackgroundFit
from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.background_fits import ALL_FILES, write_background_numbers
from kalman_pta.io.stored.folders import drafted, versions
from kalman_pta.plots.background import draw_dropout, draw_posterior, draw_spectrum
from kalman_pta.plots.correlations import draw_correlations
from kalman_pta.plots.style import journal_style
from kalman_pta.reports.page import saved_images, write_page


def write_background_fit(fit: BackgroundFit, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta background` writes. Only `force` replaces an earlier fit."""
    with drafted(folder, force, lambda: ALL_FILES) as draft, journal_style():
        write_background_numbers(fit, draft)
        figures = {"spectrum": draw_spectrum(fit), "dropout": draw_dropout(fit)}
        figures["correlations"] = draw_correlations(fit.pairs)
        if fit.settings["spectrum"] == "power-law":
            figures["posterior"] = draw_posterior(fit)
        parts = {"settings": fit.settings, "diagnostics": fit.diagnostics, "versions": versions()}
        images, dismissed = saved_images(figures, draft), fit.preferred in CAUSES
        write_page("background", draft / "report.html", fit, parts, dismissed, images=images)
