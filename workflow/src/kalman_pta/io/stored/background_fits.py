"""The folder that holds a fit of the background."""

import json
from pathlib import Path

import numpy as np

from kalman_pta.background.densities import densities_of
from kalman_pta.background.result import BackgroundFit
from kalman_pta.io.files import FORMAT_VERSION, PathLike, write_text
from kalman_pta.io.stored.folders import (
    BACKGROUND_FILES,
    BACKGROUND_TABLES,
    CEFFYL_FILES,
    POWER_LAW_FILES,
    SUMMARY,
    read_summary,
    versions,
)
from kalman_pta.io.text.tables import read_csv, write_csv

ALL_FILES = (*POWER_LAW_FILES, *CEFFYL_FILES, *BACKGROUND_FILES)
_KEYS = (
    *("correlations", "optimal_statistic", "flags", "warnings", "noise_doubt"),
    *("diagnostics", "settings"),
)
_LN_NOTHING = -36.0  # as ceffyl has the log of a density of zero


def write_background_numbers(fit: BackgroundFit, folder: Path) -> None:
    """Everything but the figures and the report."""
    for table, name in BACKGROUND_TABLES.items():
        write_csv(getattr(fit, table), folder / name)
    if fit.settings["spectrum"] == "free":
        _write_for_ceffyl(fit, folder)
    keys = {name: getattr(fit, name) for name in ("preferred", "intervals", *_KEYS)}
    summary = {"format_version": FORMAT_VERSION, **keys, "versions": versions()}
    write_text(json.dumps(summary, indent=2) + "\n", folder / SUMMARY)


def _write_for_ceffyl(fit: BackgroundFit, folder: Path) -> None:
    """It takes a whole array's spectrum as that of one pulsar."""
    found, paths = densities_of(fit), [folder / name for name in CEFFYL_FILES]
    paths[0].parent.mkdir(exist_ok=True)
    ln_densities = np.log(found.values.clip(np.exp(_LN_NOTHING)))[None]
    arrays = ln_densities, found.grid, 1e-9 * fit.spectrum["f_nhz"].to_numpy(), found.bandwidths
    for path, array in zip(paths, arrays, strict=False):
        np.save(path, array)
    for path, lines in zip(paths[len(arrays) :], (fit.posterior.columns, ["array"]), strict=True):
        write_text("".join(f"{line}\n" for line in lines), path)


def read_background_fit(folder: PathLike) -> BackgroundFit:
    """Open what `kalman-pta background` or `write_background_fit` stored."""
    summary = read_summary(folder, "a fit of the background", "optimal_statistic")
    summary |= {name: tuple(summary[name]) for name in ("flags", "warnings")}
    summary |= {table: read_csv(Path(folder, name)) for table, name in BACKGROUND_TABLES.items()}
    return BackgroundFit(**{name: summary[name] for name in (*_KEYS, *BACKGROUND_TABLES)})
