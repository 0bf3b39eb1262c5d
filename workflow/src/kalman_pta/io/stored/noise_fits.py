"""The folder that holds a fit of an array's noise."""

import json
from pathlib import Path

from kalman_pta.io.files import FORMAT_VERSION, PathLike, write_text
from kalman_pta.io.stored.folders import SUMMARY, read_summary, versions
from kalman_pta.io.text.tables import read_csv, write_csv
from kalman_pta.io.timing.noise_files import FIT_FILE, FIT_MARK, read_noise
from kalman_pta.io.timing.outliers import OUTLIERS
from kalman_pta.noise_fitting.result import NoiseFit

_TABLES = {
    "intervals": "noise.csv",
    "outliers": OUTLIERS,
    "samples": "samples.csv",
    "tracking": "tracking.csv",
}


def write_noise_numbers(fit: NoiseFit, folder: Path) -> None:
    """Everything but the report."""
    for table, name in _TABLES.items():
        write_csv(getattr(fit, table), folder / name)
    about = {name: getattr(fit, name) for name in ("flags", "warnings", "pulsars", "settings")}
    for name, values in {
        FIT_FILE: {FIT_MARK: FORMAT_VERSION} | fit.values,
        SUMMARY: {"format_version": FORMAT_VERSION, **about, "versions": versions()},
    }.items():
        write_text(json.dumps(values, indent=2) + "\n", folder / name)


def read_noise_fit(folder: PathLike) -> NoiseFit:
    """Open what `kalman-pta noise` or `write_noise_fit` stored."""
    summary = read_summary(folder, "a fit of the noise", "pulsars")
    return NoiseFit(
        values=dict(read_noise(Path(folder, FIT_FILE)).values),
        pulsars=summary["pulsars"],
        flags=tuple(summary["flags"]),
        warnings=tuple(summary["warnings"]),
        settings=summary["settings"],
        **{table: read_csv(Path(folder, name)) for table, name in _TABLES.items()},
    )
