"""Store a candidate's vetting with its figures and its report."""

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.folders import drafted, versions
from kalman_pta.io.stored.vettings import ALL_FILES, SEARCH, write_vetting_numbers
from kalman_pta.plots import vetting as figures
from kalman_pta.plots.style import journal_style
from kalman_pta.reports.page import saved_images, write_page
from kalman_pta.reports.search import write_result
from kalman_pta.standard import RIVAL_TITLES
from kalman_pta.vetting.result import Vetting
from kalman_pta.vetting.tasks import TABLES


def write_vetting(vetting: Vetting, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta vet` writes. Only `force` replaces an earlier one."""
    with drafted(folder, force, lambda: ALL_FILES) as draft, journal_style():
        write_result(vetting.search, draft / SEARCH)
        write_vetting_numbers(vetting, draft)
        drawn = {name: getattr(figures, f"draw_{name}")(vetting) for name in TABLES}
        parts = {"settings": vetting.search.settings, "versions": versions()}
        dismissed = vetting.search.explanation in RIVAL_TITLES
        images = saved_images(drawn, draft)
        write_page("vetting", draft / "report.html", vetting, parts, dismissed, images=images)
