"""The folder that holds a candidate's vetting, with its search in a folder within."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.io.files import FORMAT_VERSION, PathLike, write_text
from kalman_pta.io.stored.folders import SUMMARY, VETTING_FILES, read_summary, versions
from kalman_pta.io.stored.results import SEARCH_FILES, files_of_sources, read_result
from kalman_pta.io.text.tables import read_csv, write_csv
from kalman_pta.size_limits import MAX_SOURCES
from kalman_pta.vetting.tasks import TABLES

if TYPE_CHECKING:
    from kalman_pta.vetting.result import Vetting

SEARCH = "search"
ALL_FILES = (
    *(f"{SEARCH}/{name}" for name in (*files_of_sources(MAX_SOURCES), *SEARCH_FILES)),
    *VETTING_FILES,
)


def write_vetting_numbers(vetting: "Vetting", folder: Path) -> None:
    """Everything but the search, the figures and the report."""
    for name in TABLES:
        write_csv(getattr(vetting, name), folder / f"{name}.csv")
    copied = ("ln_bayes_factor", "ln_bayes_factor_error", "explanation", "rivals")
    summary = {
        "format_version": FORMAT_VERSION,
        **{name: getattr(vetting.search, name) for name in copied},
        **{name: getattr(vetting, name) for name in ("p_value", "tests", "flags", "warnings")},
        "versions": versions(),
    }
    write_text(json.dumps(summary, indent=2) + "\n", folder / SUMMARY)


def read_vetting(folder: PathLike) -> "Vetting":
    """Open what `kalman-pta vet` or `write_vetting` stored."""
    from kalman_pta.vetting.result import Vetting

    read_summary(folder, "a vetting", "tests")
    tables = {name: read_csv(Path(folder, f"{name}.csv")) for name in TABLES}
    return Vetting(read_result(Path(folder, SEARCH)), **tables)
