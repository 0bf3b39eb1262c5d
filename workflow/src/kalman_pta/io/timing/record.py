"""One pulsar's timing data as enterprise holds them, before any noise model is applied."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.distances import from_pdist
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.distances import UNKNOWN, Distance
from kalman_pta.physics.noise.white import backend_rows
from kalman_pta.physics.noise.wideband import Wideband
from kalman_pta.physics.timing_model import orthonormal_basis
from kalman_pta.physics.units import DAY
from kalman_pta.size_limits import MIN_EPOCHS, MJD_RANGE, check_size

ROW_FIELDS = ("toas", "residuals", "toaerrs", "freqs", "backend_flags", "telescope", "Mmat")
BACKEND_FLAGS = ("group", "g", "sys", "i", "f", "fe", "be")
_SAMPLED = 10  # TOAs for each column, in the check that a timing model fits the spin


def backend_of(flags: Mapping[str, str]) -> str:
    """By enterprise's ranking of a TOA's flags."""
    *ranked, receiver, recorder = (flags.get(key, "") for key in BACKEND_FLAGS)
    return next(filter(None, ranked), f"{receiver}_{recorder}" if receiver and recorder else "")


@dataclass(frozen=True, eq=False)
class ParNoise:
    """What a par file's noise lines say. Their conventions are never in doubt."""

    white: dict[str, FloatArray]  # each TOA's efac, t2equad, tnequad, dmefac and dmequad, or NaN
    ecorr: tuple[tuple[BoolArray, float], ...]
    values: dict[str, float]  # of the power laws, by their keys in a noise file
    unused: tuple[str, ...]

    def take(self, rows: BoolArray) -> "ParNoise":
        white = {kind: values[rows] for kind, values in self.white.items()}
        return replace(self, white=white, ecorr=tuple((on[rows], size) for on, size in self.ecorr))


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
    telescope: Any
    Mmat: FloatArray
    noisedict: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    distance_kpc: float | None = None  # as the file has it, however poorly it is known
    distance: Distance = UNKNOWN
    # The rest are known only from par and tim files.
    site_seconds: FloatArray | None = None  # of the day, as the tim file has them
    par_noise: ParNoise | None = None
    wideband: Wideband | None = None
    par_toas: int | None = None  # NTOA
    par_rms: float | None = None  # TRES
    par_events: tuple[tuple[str, float], ...] = ()  # "dip", "bump" or "yearly", and any MJD
    period: float | None = None
    provenance: tuple[str, ...] = ()

    def take(self, rows: BoolArray) -> "TimingRecord":
        return replace(
            self,
            site_seconds=None if self.site_seconds is None else self.site_seconds[rows],
            par_noise=self.par_noise and self.par_noise.take(rows),
            wideband=self.wideband and self.wideband.take(rows),
            **{name: getattr(self, name)[rows] for name in ROW_FIELDS},
        )

    @cached_property
    def backends(self) -> dict[str, BoolArray]:
        return backend_rows(self.backend_flags)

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
    needed = ("name", "pos", *ROW_FIELDS[:3], "Mmat")
    if missing := [name for name in needed if getattr(pulsar, name, None) is None]:
        raise InputError(f"{where}: it has no {', '.join(missing)}.")
    if not isinstance(noise := getattr(pulsar, "noisedict", None) or {}, Mapping):
        raise InputError(f"{where}: its noisedict must give noise values by name.")
    count = np.size(pulsar.toas)
    check_size(where, 0, count)
    rows = {name: _numbers(pulsar, name, where) for name in (*ROW_FIELDS[:3], "Mmat")}
    known = getattr(pulsar, "freqs", None) is not None
    rows["freqs"] = _numbers(pulsar, "freqs", where) if known else np.full(count, np.nan)
    position, notes = _position(pulsar, where)
    rows["backend_flags"] = np.array(getattr(pulsar, "backend_flags", [""] * count), dtype=str)
    sites = getattr(pulsar, "telescope", ())
    rows["telescope"] = np.array(sites if np.shape(sites) == (count,) else [""] * count, dtype=str)
    for name, values in rows.items():
        if values.ndim != (2 if name == "Mmat" else 1) or len(values) != count:
            raise InputError(f"{where}: {name} has the shape {values.shape}, for {count} TOAs.")
    usable = ~np.isnan(rows["toas"] + rows["residuals"] + rows["toaerrs"])
    if not usable.all():
        notes.append(f"dropped {(~usable).sum()} of {count} TOAs with an empty or NaN value")
    _check_rows(rows, usable, where)
    distance = from_pdist(getattr(pulsar, "pdist", None), getattr(pulsar, "pdist_kind", None))
    own = getattr(pulsar, "notes", None) or ()
    record = TimingRecord(
        name=str(pulsar.name),
        pos=position,
        noisedict=dict(noise),
        notes=(*map(str, own if isinstance(own, list | tuple) else [own]), *notes),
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


def _numbers(pulsar: Any, name: str, where: object) -> Any:
    try:
        return np.asarray(getattr(pulsar, name), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{where}: {name} must hold numbers only.") from None


def _position(pulsar: Any, where: object) -> tuple[FloatArray, list[str]]:
    """`pos_t` if there is one: `pos` can be half a degree off for a pulsar with a B name."""
    position, notes = _numbers(pulsar, "pos", where), []
    if position.shape != (3,) or not abs(np.linalg.norm(position) - 1) < 1e-3:
        raise InputError(f"{where}: pos is {pulsar.pos}, which is not a unit vector.")
    track = _numbers(pulsar, "pos_t", where) if hasattr(pulsar, "pos_t") else np.zeros(0)
    if track.shape[1:] == (3,) and np.any(track):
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
    # A sample of the TOAs tells as well, if it far outnumbers the columns.
    step = max(1, len(record.toas) // (_SAMPLED * max(record.Mmat.shape[1], 50)))
    wanted = np.vander((record.toas[::step] - record.toas.mean()) / np.ptp(record.toas), 3)
    basis = orthonormal_basis(record.Mmat[::step], np.ones(len(wanted)))
    return bool(np.abs(wanted - basis @ (basis.T @ wanted)).max() < 1e-3)
