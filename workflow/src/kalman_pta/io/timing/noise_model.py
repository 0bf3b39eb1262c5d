"""Turn a release's noise values into a pulsar's noise model, and name what is not modelled."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_text
from kalman_pta.io.text.cells import parse_number
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics import timing_noise
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY

_WHITE = ("efac", "log10_t2equad", "log10_tnequad", "log10_ecorr")


def read_noise(path: PathLike) -> dict[str, Any]:
    """A JSON object of noise values, such as {"J1909-3744_efac": 1.1}."""

    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if repr(seen.setdefault(key.strip(), value)) != repr(value):
                raise InputError(f"{path}: {key} is given twice, with different values.")
        return seen

    try:
        values = json.loads(read_text(path), object_pairs_hook=unrepeated)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON ({error.msg}).") from None
    if not isinstance(values, dict):
        raise InputError(f"{path}: it must hold one JSON object, of noise values by name.")
    return values


class _Values:
    """One pulsar's noise values, which remembers those that have been asked for."""

    def __init__(self, name: str, values: Mapping[str, Any], where: object) -> None:
        self.name, self.where = name, where
        self.values = {k[len(name) + 1 :]: v for k, v in values.items() if k.startswith(f"{name}_")}
        self.unused = {key for key, value in self.values.items() if value is not None}

    def get(self, keys: list[str], low: float, high: float) -> float | None:
        """The value of the first of `keys` that has one."""
        self.unused -= set(keys)
        for key in keys:
            if (raw := self.values.get(key)) is not None:
                try:
                    value = parse_number(str(raw))
                except ValueError:
                    value = math.nan
                if not low <= value <= high:
                    raise InputError(
                        f"{self.where}: {self.name}_{key} is {raw!r}; it must be a number from "
                        f"{low:g} to {high:g}."
                    )
                return value
        return None

    def amplitude(self, keys: list[str]) -> float:
        """Ten to the power of a log10 value, or zero if there is none."""
        value = self.get(keys, -100, 0)
        return 0.0 if value is None else 10**value


def apply_noise(
    record: TimingRecord, noise: Mapping[str, Any], red_noise: str, dm_units: str, where: object
) -> ToaSeries:
    """`noise` adds to, and overrides, the values that came with the record."""
    values = _Values(record.name, {**record.noisedict, **noise}, where)
    notes = list(record.notes)
    errors, epochs, ecorr = _white_noise(record, values, notes)

    def chromatic(index: float) -> FloatArray:
        if not (record.freqs > 0).all():
            raise InputError(f"{where}: {record.name} has chromatic noise, but lacks valid freqs.")
        return (timing_noise.REFERENCE_MHZ / record.freqs) ** index

    red = _power_law(record, values, ["red_noise", "rn"], "red_components")
    processes = [red if red_noise == "power-law" else red[:, :0]]
    if (dispersion := _power_law(record, values, ["dm_gp"], "dm_components")).size:
        # EPTA's files give TempoNest's amplitudes, and they alone list these two counts.
        epta = {"red_components", "chrom_components"} <= set(values.values)
        temponest = dm_units == "temponest" or (dm_units == "auto" and epta)
        scale = timing_noise.TEMPONEST_DM if temponest else 1.0
        processes.append(scale * chromatic(2)[:, None] * dispersion)
    residuals = record.residuals
    for key in sorted(values.values):
        if match := re.fullmatch(r"(cn_([\d.]+)_gp)_log10_A", key):
            columns = _power_law(record, values, [match[1]], "chrom_components")
            processes.append(chromatic(float(match[2]))[:, None] * columns)
        elif match := re.fullmatch(r"(expd-([\d.]+)_.*)_log10_Amp", key):
            residuals = residuals - chromatic(float(match[2])) * _dip(record, values, match[1])
    if unused := sorted(key for key in values.unused if not key.endswith("_components")):
        notes.append(f"noise values not modelled: {', '.join(unused)}")
    return ToaSeries(
        name=record.name,
        direction=record.pos,
        mjd=record.toas / DAY,
        residuals=residuals,
        errors=errors,
        design=record.Mmat,
        processes=np.hstack(processes),
        epochs=epochs,
        ecorr=ecorr,
        wanders=red_noise == "wander",
        red_columns=processes[0].shape[1],
        notes=tuple(notes),
        fits_red_noise=red_noise == "fit",
    )


def _white_noise(
    record: TimingRecord, values: _Values, notes: list[str]
) -> tuple[FloatArray, IntArray, FloatArray]:
    errors, ecorr = np.empty(len(record.toas)), np.zeros(len(record.toas))
    epochs, missing = np.empty(len(record.toas), dtype=np.int64), []
    for number, backend in enumerate(np.unique(record.backend_flags)):
        rows = record.backend_flags == backend
        efac_keys, *log_keys = ([f"{backend}_{kind}", kind] for kind in _WHITE)
        efac = values.get(efac_keys, 1e-3, 1e3)
        inside, outside, shared = map(values.amplitude, log_keys)
        if efac is None:
            missing.append(str(backend) or "its TOAs")
        errors[rows] = np.hypot((efac or 1) * np.hypot(record.toaerrs[rows], inside), outside)
        labels = timing_noise.epoch_labels(record.toas[rows])
        epochs[rows] = number * len(rows) + labels
        # As in enterprise, which the releases' values come from, a lone TOA has no ECORR.
        ecorr[rows] = shared * (np.bincount(labels)[labels] > 1)
    if missing:
        notes.append(f"no EFAC for {', '.join(missing)}; taken as 1")
    return errors, epochs, ecorr


def _power_law(
    record: TimingRecord, values: _Values, names: list[str], count_key: str
) -> FloatArray:
    amplitude = values.amplitude([f"{name}_log10_A" for name in names])
    if not amplitude:
        return np.empty((len(record.toas), 0))
    index = values.get([f"{name}_gamma" for name in names], -20, 20)
    if index is None:
        raise InputError(f"{values.where}: {record.name}_{names[0]} has log10_A but no gamma.")
    count = values.get([*(f"{name}_components" for name in names), count_key], 1, 2000)
    # NANOGrav's files store the index negated.
    return timing_noise.power_law_columns(
        record.toas - record.toas.min(),
        float(np.ptp(record.toas)),
        amplitude,
        abs(index),
        int(count or timing_noise.RED_HARMONICS),
    )


def _dip(record: TimingRecord, values: _Values, name: str) -> FloatArray:
    start, decay = values.get([f"{name}_t0"], 3e4, 1e5), values.get([f"{name}_log10_tau"], -3, 6)
    if start is None or decay is None:
        raise InputError(f"{values.where}: {record.name}_{name} needs t0 and log10_tau.")
    depth = values.amplitude([f"{name}_log10_Amp"])
    return timing_noise.exponential_dip(record.toas, depth, start, 10**decay)
