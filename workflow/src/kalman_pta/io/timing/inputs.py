"""Every file that reading a release can depend on, so that a workflow reruns when one changes."""

from collections.abc import Sequence
from pathlib import Path

from kalman_pta.io.timing.clock_files import clock_files
from kalman_pta.io.timing.folders import Paths, as_paths
from kalman_pta.io.timing.noise_files import noise_paths, read_noise_folder
from kalman_pta.io.timing.outliers import OUTLIERS
from kalman_pta.io.timing.release import Entry


def residuals_files(path: Path, clock_dir: Paths) -> list[Path]:
    """Those of one pulsar's real residuals: a par file's are not in that file alone."""
    if path.suffix.lower() != ".par":
        return [path]
    entry = Entry(path.stem, path, path.parent, path.with_suffix(".tim"))
    return input_files([entry], None, clock_dir)


def input_files(entries: Sequence[Entry], noise: Paths, clock_dir: Paths) -> list[Path]:
    files = [path for entry in entries for path in entry.files]
    for path in as_paths(noise):
        files += [*noise_paths(path), *path.glob(OUTLIERS)] if path.is_dir() else [path]
    for root in dict.fromkeys(entry.root for entry in entries):
        # The folder may hold results too, so only files that name a pulsar count.
        nearby = read_noise_folder(root)
        files += [
            Path(each.where)
            for each in nearby
            if each.fault or any(each.of(e.name) for e in entries)
        ]
    if timed := dict.fromkeys(entry.root for entry in entries if not entry.has_residuals):
        files += [path for folder in (*timed, *as_paths(clock_dir)) for path in clock_files(folder)]
    return list(dict.fromkeys(files))
