"""Times of arrival, from a folder or from enterprise's objects."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.files import PathLike
from kalman_pta.io.timing.feather import read_feather, write_feather
from kalman_pta.io.timing.noise_model import apply_noise, read_noise
from kalman_pta.io.timing.par_tim import converted, require_pint
from kalman_pta.io.timing.record import TimingRecord, checked_record
from kalman_pta.io.timing.release import list_release
from kalman_pta.limits import check_size
from kalman_pta.physics.observations import ToaSeries, check_red_noise
from kalman_pta.physics.units import DAY

Noise = PathLike | Mapping[str, Any] | None


def read_toas(
    folder: PathLike,
    *,
    noise: Noise = None,
    red_noise: str = "wander",
    dm_units: str = "auto",
    exclude: Collection[str] = (),
    clock_dir: PathLike | None = None,
) -> list[ToaSeries]:
    """Read a folder of feather files, or of par and tim files.

    `noise`, a JSON file or a mapping, overrides the files' own noise values. `red_noise` is
    "wander", "power-law" for the files' own, or "fit" for unknown power laws. `clock_dir`, a copy
    of the IPTA's clock files, keeps PINT offline.
    """
    entries, records, faults = list_release(folder, exclude), [], []
    if entries[0].tim:
        require_pint(folder)
    for entry in entries:
        try:
            records.append(read_feather(converted(entry, clock_dir) if entry.tim else entry.path))
        except InputError as error:
            faults.append(f"{error} To go on without it, exclude it: --exclude {entry.name}")
    if faults:
        raise InputError("\n".join(faults))
    return _with_noise(records, noise, red_noise, dm_units, folder)


def from_enterprise(
    pulsars: Iterable[Any],
    *,
    noise: Noise = None,
    red_noise: str = "wander",
    dm_units: str = "auto",
) -> list[ToaSeries]:
    """The same from enterprise `Pulsar` objects, or anything with their attributes."""
    records = [checked_record(each, getattr(each, "name", "pulsar")) for each in pulsars]
    return _with_noise(records, noise, red_noise, dm_units, "noisedict")


def _with_noise(
    records: Sequence[TimingRecord], noise: Noise, red_noise: str, dm_units: str, where: object
) -> list[ToaSeries]:
    check_red_noise(red_noise)
    if dm_units not in ("auto", "enterprise", "temponest"):
        raise InputError(f"dm_units is {dm_units!r}; choose auto, enterprise or temponest.")
    check_size(where, len(records), sum(len(record.toas) for record in records))
    if noise is not None and not isinstance(noise, Mapping):
        where, noise = noise, read_noise(noise)
    prefixes = tuple(f"{record.name}_" for record in records)
    if strays := sorted({key.split("_")[0] for key in noise or {} if not key.startswith(prefixes)}):
        message = f"{where}: not used, as no pulsar here has that name: {', '.join(strays)}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return [apply_noise(record, noise or {}, red_noise, dm_units, where) for record in records]


def write_toas(
    data: Sequence[ToaSeries], folder: PathLike, noise: Mapping[str, float] | None = None
) -> None:
    """Write simulated residuals as a feather file for each pulsar, with the values in `noise`."""
    values = {"efac": 1.0, **(noise or {})}
    for index, series in enumerate(data):
        count = len(series.mjd)
        record = TimingRecord(
            name=series.name,
            pos=series.direction,
            toas=series.mjd * DAY,
            residuals=series.residuals,
            toaerrs=series.errors,
            freqs=np.full(count, 1400.0),
            backend_flags=np.full(count, ""),
            Mmat=series.design,
            noisedict={f"{series.name}_{key}": value for key, value in values.items()},
        )
        plain = re.fullmatch(r"[JB][0-9+-]+[A-Z]*", series.name)
        write_feather(
            record, Path(folder) / f"{series.name if plain else f'pulsar-{index}'}.feather"
        )
