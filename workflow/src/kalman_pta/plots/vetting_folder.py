"""Store a candidate's vetting with its figures and its report."""

import base64

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.folders import drafted, versions
from kalman_pta.io.stored.vettings import ALL_FILES, SEARCH, write_vetting_numbers
from kalman_pta.plots import vetting as figures
from kalman_pta.plots.report import rivals_table, write_page
from kalman_pta.plots.search_folder import write_result
from kalman_pta.plots.style import journal_style, save
from kalman_pta.vetting.result import Vetting
from kalman_pta.vetting.tasks import TABLES


def write_vetting(vetting: Vetting, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta vet` writes. Only `force` replaces an earlier one."""
    with drafted(folder, force, lambda: ALL_FILES) as draft, journal_style():
        write_result(vetting.search, draft / SEARCH)
        write_vetting_numbers(vetting, draft)
        images = {}
        for name in TABLES:
            save(getattr(figures, f"draw_{name}")(vetting), path := draft / f"{name}.png", dpi=150)
            images[name] = base64.b64encode(path.read_bytes()).decode()
        parts = {"settings": vetting.search.settings, "versions": versions()}
        explanation = vetting.search.explanation
        more = {"images": images, "rivals": rivals_table(vetting.search)}
        write_page("vetting", draft / "report.html", vetting, parts, explanation, **more)
