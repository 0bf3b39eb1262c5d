"""Times of arrival, from a folder or from enterprise's objects."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike
from kalman_pta.io.timing.feather import write_feather
from kalman_pta.io.timing.fitted import all_values_of
from kalman_pta.io.timing.folders import Paths
from kalman_pta.io.timing.noise_sources import Noise, NoiseOptions
from kalman_pta.io.timing.reading import Outcomes, Reading, read_folders, read_records
from kalman_pta.io.timing.record import TimingRecord, checked_record
from kalman_pta.physics.cuts import Cuts, Names
from kalman_pta.physics.noise.scaling import REFERENCE_MHZ
from kalman_pta.physics.noise.white import White
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY


def read_toas(
    folder: PathLike | Sequence[PathLike],
    *,
    noise: Noise = None,
    red_noise: str = "wander",
    dm_units: str = "auto",
    exclude: Collection[str] = (),
    clock_dir: Paths = None,
    equad: str = "auto",
    par: str | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
    from_mjd: float | None = None,
    to_mjd: float | None = None,
    radio_mhz: Sequence[float] | None = None,
    backend: Names = None,
    only: Names = None,
) -> list[ToaSeries]:
    """Read one or more folders of feather or HDF5 files, or of par and tim files.

    `noise` is a file, a folder or a mapping, or a list of them, and overrides the release's own
    values. `red_noise` is "wander", "power-law" for the files' own, or "fit" for unknown power
    laws. `dm_units` and `equad` overrule the conventions that the likelihood chooses. `clock_dir`,
    one or more folders of clock files, stops all downloads. `par` is a pattern that chooses among
    a pulsar's par files. The last five are the cuts of `select`, and with `only` no other pulsar is
    read.
    """
    options = NoiseOptions(noise, red_noise, dm_units, equad)
    cuts = Cuts.checked(from_mjd, to_mjd, radio_mhz, backend, only)
    outcomes = read_folders(folder, options, exclude, clock_dir, par, cores, progress, cuts)
    return _all_of(outcomes, " To go on without it, exclude it: --exclude {}")


def from_enterprise(
    pulsars: Iterable[Any],
    *,
    noise: Noise = None,
    red_noise: str = "wander",
    dm_units: str = "auto",
    equad: str = "auto",
) -> list[ToaSeries]:
    """As `read_toas`, from enterprise `Pulsar` objects or anything with their attributes."""
    records = [checked_record(each, getattr(each, "name", "pulsar")) for each in pulsars]
    return _all_of(read_records(records, NoiseOptions(noise, red_noise, dm_units, equad)), "")


def _all_of(outcomes: Outcomes, way_out: str) -> list[ToaSeries]:
    faults = [(name, each) for name, each in outcomes.items() if isinstance(each, InputError)]
    if faults:
        raise InputError("\n".join(f"{error}{way_out.format(name)}" for name, error in faults))
    return [each.series for each in outcomes.values() if isinstance(each, Reading)]


def write_toas(
    data: Sequence[ToaSeries],
    folder: PathLike,
    noise: Mapping[str, float] | None = None,
    with_values: bool = True,
) -> None:
    """Write simulated residuals as a feather file for each pulsar, with its terms' values.

    Those in `noise` take their place.
    """
    for index, series in enumerate(data):
        count = len(series.mjd)
        values = ({} if series.terms(White) else {"efac": 1.0}) | all_values_of(series)
        values |= noise or {}
        record = TimingRecord(
            name=series.name,
            pos=series.direction,
            toas=series.mjd * DAY,
            residuals=series.residuals,
            toaerrs=series.raw_errors,
            freqs=np.where(np.isnan(series.radio_mhz), REFERENCE_MHZ, series.radio_mhz),
            backend_flags=series.backends,
            telescope=np.full(count, "bat"),
            Mmat=series.design,
            distance=series.distance,
            noisedict={
                f"{series.name}_{key}": value for key, value in values.items() if with_values
            },
        )
        plain = re.fullmatch(r"[JB][0-9+-]+[A-Z]*", series.name)
        write_feather(
            record, Path(folder) / f"{series.name if plain else f'pulsar-{index}'}.feather"
        )
