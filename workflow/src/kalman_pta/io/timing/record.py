"""One pulsar's timing data as enterprise holds them, before any noise model is applied."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.distances import from_pdist
from kalman_pta.limits import MIN_EPOCHS, MJD_RANGE, check_size
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.distances import UNKNOWN, Distance
from kalman_pta.physics.units import DAY

ROW_FIELDS = ("toas", "residuals", "toaerrs", "freqs", "backend_flags", "Mmat")


@dataclass(frozen=True, eq=False)
class ParNoise:
    """What a par file's noise lines say. Their conventions are never in doubt."""

    white: dict[str, FloatArray]  # each TOA's efac, t2equad, tnequad, dmefac and dmequad, or NaN
    ecorr: tuple[tuple[BoolArray, float], ...]
    values: dict[str, float]  # of the power laws, by their keys in a noise file
    unused: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Wideband:
    """The DM measured with each TOA, in pc/cm³, or NaN where there is none."""

    residuals: FloatArray
    errors: FloatArray
    design: FloatArray  # with the columns of Mmat


@dataclass(frozen=True, eq=False)
class TimingRecord:
    """The names are enterprise's. Times are in seconds, and radio frequencies in MHz."""

    name: str
    pos: FloatArray
    toas: FloatArray
    residuals: FloatArray
    toaerrs: FloatArray
    freqs: FloatArray
    backend_flags: Any
    Mmat: FloatArray
    noisedict: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    distance_kpc: float | None = None  # as the file has it, however poorly it is known
    distance: Distance = UNKNOWN
    # The rest are known only from par and tim files.
    par_noise: ParNoise | None = None
    wideband: Wideband | None = None
    par_toas: int | None = None  # NTOA
    par_rms: float | None = None  # TRES
    period: float | None = None
    provenance: tuple[str, ...] = ()

    @cached_property
    def fitted_residuals(self) -> FloatArray:
        """After a fit of the timing model, weighted by the error bars as they came."""
        rows = np.column_stack([self.Mmat, self.residuals]) / self.toaerrs[:, None]
        if dms := self.wideband:
            more = np.column_stack([dms.design, dms.residuals]) / dms.errors[:, None]
            rows = np.vstack([rows, more[~np.isnan(dms.residuals)]])
        design, values = rows[:, :-1] / (np.linalg.norm(rows[:, :-1], axis=0) + 1e-300), rows[:, -1]
        left = values - design @ np.linalg.lstsq(design, values, rcond=1e-12)[0]
        return left[: len(self.toas)] * self.toaerrs

    @property
    def rms(self) -> float:
        """Their weighted rms, which is what TRES records."""
        return math.sqrt(np.average(self.fitted_residuals**2, weights=self.toaerrs**-2))


def checked_record(pulsar: Any, where: object) -> TimingRecord:
    """Copy and check anything that has the attributes of an enterprise `Pulsar`."""
    if missing := [n for n in ("name", "pos", *ROW_FIELDS[:3], "Mmat") if not hasattr(pulsar, n)]:
        raise InputError(f"{where}: it has no {', '.join(missing)}.")
    count = len(pulsar.toas)
    check_size(where, 0, count)
    try:
        rows = {
            name: np.array(getattr(pulsar, name), dtype=float) for name in (*ROW_FIELDS[:3], "Mmat")
        }
        rows["freqs"] = np.array(getattr(pulsar, "freqs", np.full(count, np.nan)), dtype=float)
        position, notes = _position(pulsar, where)
    except (TypeError, ValueError) as error:
        raise error if isinstance(error, InputError) else InputError(f"{where}: {error}.") from None
    rows["backend_flags"] = np.array(getattr(pulsar, "backend_flags", [""] * count), dtype=str)
    for name, values in rows.items():
        if values.ndim != (2 if name == "Mmat" else 1) or len(values) != count:
            raise InputError(f"{where}: {name} has the shape {values.shape}, for {count} TOAs.")
    usable = ~np.isnan(rows["toas"] + rows["residuals"] + rows["toaerrs"])
    if not usable.all():
        notes.append(f"dropped {(~usable).sum()} of {count} TOAs with an empty or NaN value")
    _check_rows(rows, usable, where)
    distance = from_pdist(getattr(pulsar, "pdist", None), getattr(pulsar, "pdist_kind", None))
    record = TimingRecord(
        name=str(pulsar.name),
        pos=position,
        noisedict=dict(getattr(pulsar, "noisedict", None) or {}),
        notes=(*getattr(pulsar, "notes", ()), *notes),
        distance_kpc=None if distance is UNKNOWN else distance.kpc,
        distance=distance,
        **{name: values[usable] for name, values in rows.items()},
    )
    if len(np.unique(record.toas)) < MIN_EPOCHS:
        raise InputError(f"{where}: too few epochs, as at least {MIN_EPOCHS} are needed.")
    if not _fits_spin(record):
        note = "the timing model does not fit phase, F0 and F1; their errors can pass for a source"
        return replace(record, notes=(*record.notes, note))
    return record


def _position(pulsar: Any, where: object) -> tuple[FloatArray, list[str]]:
    """`pos_t` if there is one: `pos` can be half a degree off for a pulsar with a B name."""
    position, notes = np.array(pulsar.pos, dtype=float), []
    if position.shape != (3,) or not abs(np.linalg.norm(position) - 1) < 1e-3:
        raise InputError(f"{where}: pos is {pulsar.pos}, which is not a unit vector.")
    track = getattr(pulsar, "pos_t", None)
    if track is not None and np.any(track):
        middle = np.median(track, axis=0)
        if np.linalg.norm(middle - position) < math.radians(2):
            position = middle
        else:
            notes.append("pos_t is over 2° from pos, perhaps in ecliptic axes; pos is used")
    return position / np.linalg.norm(position), notes


def _check_rows(rows: dict[str, Any], usable: Any, where: object) -> None:
    low, high = MJD_RANGE
    for name, wrong, cause in (
        ("toas", (rows["toas"] < low * DAY) | (rows["toas"] > high * DAY), "not an MJD in seconds"),
        ("toaerrs", rows["toaerrs"] <= 0, "but an error bar must be above zero"),
        ("toaerrs", rows["toaerrs"] > 0.05, "which looks like microseconds and not seconds"),
        ("residuals", np.abs(rows["residuals"]) > 10, "too large for a residual in seconds"),
        ("Mmat", ~np.isfinite(rows["Mmat"]).all(axis=1), "which is not finite"),
    ):
        for row in np.flatnonzero(wrong & usable)[:1]:
            value = np.sum(rows[name][row])
            raise InputError(f"{where}, row {row + 1}: {name} is {value:g}, {cause}.")


def _fits_spin(record: TimingRecord) -> bool:
    scaled = (record.toas - record.toas.mean()) / np.ptp(record.toas)
    wanted = np.vander(scaled, 3)
    design = record.Mmat / (np.abs(record.Mmat).max(axis=0, initial=0) + 1e-300)
    return bool(np.abs(wanted - design @ np.linalg.lstsq(design, wanted)[0]).max() < 1e-3)
