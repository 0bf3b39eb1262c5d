"""Which sources of noise values a pulsar takes, and in what order."""

import json
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import pulsar_name
from kalman_pta.io.text.delimited import warn
from kalman_pta.io.timing.conventions import CHOICES
from kalman_pta.io.timing.noise_files import (
    FIT_FILE,
    NoiseFile,
    read_noise,
    read_noise_folder,
    rivals,
)
from kalman_pta.io.timing.noise_model import NoiseModel
from kalman_pta.io.timing.noise_values import Layer
from kalman_pta.io.timing.outliers import OUTLIERS, read_outliers
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.physics.observations import check_red_noise

NoiseSource = PathLike | Mapping[str, Any]
Noise = NoiseSource | Sequence[NoiseSource] | None


@dataclass(frozen=True, eq=False)
class NoiseOptions:
    """The arguments of `read_toas` that concern noise."""

    noise: Noise = None
    red_noise: str = "wander"
    dm_units: str = "auto"
    equad: str = "auto"

    def __post_init__(self) -> None:
        check_red_noise(self.red_noise)
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in ("auto", *choices):
                raise InputError(f"{name} is {value!r}; choose auto, {' or '.join(choices)}.")

    def given(self) -> list[list[NoiseFile]]:
        """The files of each source, with the one that wins first."""
        noise = self.noise
        sources = noise if isinstance(noise, list | tuple) else [noise] * (noise is not None)
        return [_files_of(source) for source in reversed(sources)]


def _files_of(source: Any) -> list[NoiseFile]:
    if isinstance(source, Mapping):
        return [NoiseFile("noise", source)]
    if not Path(source).is_dir():
        return [_with_doubts(read_noise(source))]
    if (path := Path(source, FIT_FILE)).is_file() and (fit := read_noise(path)).is_fit:
        outliers = read_outliers(table := path.with_name(OUTLIERS))
        named = {pulsar_name(key.partition("_")[0]) for key in fit.values}
        if strays := [name for name in outliers if name not in named and not fit.of(name)]:
            warn(f"{table}: not used, as the fit has no such pulsar: {', '.join(strays)}")
        return [replace(_with_doubts(fit), outliers=outliers)]
    if not (files := read_noise_folder(Path(source))):
        raise InputError(f"{source}: it holds no .json or _noise.txt files.")
    for file in (file for file in files if file.fault):
        raise InputError(file.fault)
    return files


def _with_doubts(file: NoiseFile) -> NoiseFile:
    """Those that the summary beside a fit has. The values can be used without it."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        if file.is_fit:
            pulsars = json.loads(read_text(Path(file.where).with_name("summary.json")))["pulsars"]
            return replace(file, doubts={k: x["flags"] + x["warnings"] for k, x in pulsars.items()})
    return file


def warn_of_strays(given: Sequence[Sequence[NoiseFile]], names: Collection[str]) -> None:
    for files in given:
        if strays := sorted(set().union(*(file.strays(names) for file in files))):
            where = files[0].where if len(files) == 1 else Path(files[0].where).parent
            message = f"{where}: not used, as no pulsar here has that name: {', '.join(strays)}"
            warnings.warn(message, InputWarning, stacklevel=4)


def noise_model(
    record: TimingRecord, where: object, given: list[list[NoiseFile]], nearby: Sequence[NoiseFile]
) -> NoiseModel:
    """The files that were `given` outrank those `nearby`, in the pulsar's release."""
    name = record.name
    for files in given:
        if both := rivals(files, name):
            raise InputError(f"{both[0]} and {both[1]} disagree on {name}. Give --noise one.")
    used, notes = [file for files in given for file in files if file.of(name)], list(record.notes)
    for file in (file for file in nearby if file.fault):
        if not used and any(digits in name for digits in file.about):
            raise InputError(file.fault)
        if not file.about:
            notes.append(f"a file is passed over: {file.fault.rstrip('.')}")
    if not (both := rivals(nearby, name)):
        used += [file for file in nearby if file.of(name)]
    elif not used:
        notes.append(
            f"no noise file is used, as {' and '.join(both)} disagree; choose with --noise"
        )
    lines = dict.fromkeys(f"noise file {file.where}" for file in used if file.where != "noise")
    record = replace(record, notes=tuple(notes), provenance=(*record.provenance, *lines))
    layers = [Layer(file.where, file.of(name), file.is_fit, file.is_fit) for file in used]
    if any(file.is_fit for file in used):
        record = replace(record, par_noise=None, par_events=())  # it was fitted beside those events
    return NoiseModel(record, layers, where)
