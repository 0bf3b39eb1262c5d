"""TOAs that a pulsar's files give more than once."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from kalman_pta.errors import listed
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.physics.units import DAY

_SAME_PULSE = 2e-6  # seconds, as a float holds a TOA to about one microsecond
_SAME_CHANNEL = 1e-3  # MHz
# Of an error bar. A copy may have been rounded, and two measurements are seldom this close.
_ROUNDING = 0.02


def without_repeats(record: TimingRecord) -> TimingRecord:
    """Keep the first of the TOAs that have one pulse, one radio frequency and one value."""
    freqs = np.nan_to_num(record.freqs, posinf=0)
    points = np.column_stack([(record.toas - record.toas[0]) / _SAME_PULSE, freqs / _SAME_CHANNEL])
    first, later = KDTree(points).query_pairs(1, p=np.inf, output_type="ndarray").T
    # A copy with other flags can have another JUMP in its residual.
    values = record.residuals if record.site_seconds is None else record.site_seconds
    errors = record.toaerrs
    slack = _ROUNDING * errors[first] * np.isclose(errors[first], errors[later], _ROUNDING, 0)
    copies = np.unique(later[abs(values[first] - values[later]) <= slack])
    if not len(copies):
        return record
    dates = [f"{each:.4f}" for each in np.unique((record.toas[copies] / DAY).round(4))]
    note = f"{len(copies)} TOAs are repeated, and count once: MJD {listed(dates, 3)}"
    kept = record.take(~np.isin(np.arange(len(errors)), copies))
    return replace(kept, notes=(*record.notes, note))
