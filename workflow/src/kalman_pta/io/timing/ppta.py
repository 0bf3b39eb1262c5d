"""What PPTA's noise files leave unsaid, and its analysis code defines."""

import re

import numpy as np

from kalman_pta.io.timing.noise_values import NoiseValues
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import BoolArray

# A process has harmonics down to this period, in days.
SHORTEST_PERIODS = {
    "red_noise": 240,
    "chrom_gp": 240,
    "dm_gp": 60,
    "gp_sw": 60,
    "band_noise": 60,
    "hf_noise": 30,
    "group_noise": 30,
}
_BANDS = {"40CM": (0, 960), "20CM": (960, 2048), "10CM": (2048, np.inf)}  # MHz
_BANDS |= dict(zip(["low", "mid", "high"], _BANDS.values(), strict=True))


def is_ppta(values: NoiseValues) -> bool:
    return any(key.startswith(("gp_sw_", "basis_ecorr_all_")) for key in values.keys)


def band_rows(record: TimingRecord, name: str) -> BoolArray:
    low, high = _BANDS.get(name, (0, 0))
    return (record.freqs > low) & (record.freqs <= high)


def group_rows(record: TimingRecord, name: str) -> BoolArray:
    """A group takes in every backend whose name holds its own."""
    return np.char.find(record.backend_flags, name) >= 0


def ecorr_rows(record: TimingRecord, name: str) -> BoolArray:
    """The TOAs of an ECORR that goes by band, by receiver or by group."""
    wide = group_rows(record, "UWL")
    if name in record.backend_flags:
        return record.backend_flags == name
    if match := re.fullmatch(r"(\d0CM)(_uwl)?", name):
        return band_rows(record, match[1]) & (wide == bool(match[2]))
    receivers = {"all": wide | ~wide, "all_uwl": wide, "all_dr2": ~wide}
    return receivers.get(name, group_rows(record, name.removeprefix("group_")))
