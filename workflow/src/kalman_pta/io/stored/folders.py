"""A folder of results, which is written whole or not at all, beside any files of the user's."""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from kalman_pta.drafts import draft_of, remove_abandoned
from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, check_format, read_text
from kalman_pta.version import __version__
from kalman_pta.vetting.tasks import TABLES

SUMMARY = "summary.json"  # which is the last of a result's files, since it marks them as whole
NOISE_FILES = (
    *("noise.json", "noise.csv", "outliers.csv", "samples.csv", "tracking.csv"),
    *("report.html", SUMMARY),
)
VETTING_FILES = (
    *(f"{name}.{kind}" for name in TABLES for kind in ("csv", "png")),
    *("report.html", SUMMARY),
)
BACKGROUND_TABLES = {
    "posterior": "posterior.csv",
    "spectrum": "spectrum.csv",
    "pairs": "correlations.csv",
    "pulsars": "pulsars.csv",
    "statistic_draws": "optimal_statistic.csv",
}
# Only a power law has the first, and only a free spectrum the second.
POWER_LAW_FILES = ("posterior.png",)
CEFFYL_FILES = tuple(
    f"ceffyl/{name}"
    for name in (
        *("density.npy", "log10rhogrid.npy", "freqs.npy", "bandwidths.npy"),
        *("log10rholabels.txt", "pulsar_list.txt"),
    )
)
BACKGROUND_FILES = (
    *BACKGROUND_TABLES.values(),
    *("spectrum.png", "correlations.png", "dropout.png", "report.html", SUMMARY),
)
FORECAST_TABLES = ("sensitivity", "sky", "pulsars")
FORECAST_FILES = (
    *(f"{name}.csv" for name in FORECAST_TABLES),
    *(
        "sky.fits",
        "chosen.txt",
        "sensitivity.png",
        "sky.png",
        "ranking.png",
        "report.html",
        SUMMARY,
    ),
)
# Each kind of result has one of these.
_MARKS = (
    "pulsar_posterior.csv",
    "samples.csv",
    "scrambles.csv",
    "optimal_statistic.csv",
    "chosen.txt",
)


def check_folder(folder: PathLike, force: bool, names: Sequence[str]) -> None:
    """Refuse, before any work is done, a folder that cannot take these files."""
    folder = Path(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot write there, as {existing} is not a writable folder.")
    marks = {name for name in _MARKS if (folder / name).exists()}
    if (folder / SUMMARY).exists() and marks and marks.isdisjoint(names):
        raise InputError(f"{folder}: it holds another kind of result. Choose another folder.")
    if not force and (taken := [name for name in names if (folder / name).exists()]):
        raise InputError(
            f"{folder}: it holds {taken[-1]} already. Choose another folder, or pass --force."
        )


@contextmanager
def drafted(folder: PathLike, force: bool, ours: Callable[[], Sequence[str]]) -> Iterator[Path]:
    """A draft folder, whose files take the place of `ours()` once they are all there."""
    folder = Path(folder).absolute()
    check_folder(folder, force, ours())
    for place in (folder, folder.parent):
        remove_abandoned(place)
    draft = draft_of(folder / "result" if folder.exists() else folder)
    draft.mkdir(parents=True, exist_ok=True)
    try:
        yield draft
        if not folder.exists():
            draft.rename(folder)
            return
        check_folder(folder, force, names := ours())
        (folder / SUMMARY).unlink(missing_ok=True)
        for name in names:
            if (draft / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                (draft / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read_summary(folder: PathLike, kind: str, *marks: str) -> dict[str, Any]:
    """Of one `kind` of result, which alone has all of the keys `marks`."""
    path = Path(folder) / SUMMARY
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}.") from None
    check_format(path, summary.get("format_version"))
    if not set(marks) <= set(summary):
        raise InputError(f"{path}: it is not the summary of {kind}.")
    return dict(summary)


def versions(*more: str) -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", *more)
    return {"kalman-pta": __version__} | {name: version(name) for name in packages}
