"""The fixed delays in a release's noise model: dips, bumps, a yearly wave and the solar wind."""

import re

import numpy as np

from kalman_pta.io.timing.noise_values import LONGEST_WHITE
from kalman_pta.io.timing.processes import Processes
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.timing_noise import exponential_dip
from kalman_pta.physics.units import DAY, YEAR

_MJD = (3e4, 1e5)
_SAME_EVENT = 60.0  # days, since an epoch is known only to the gap between two observations


def fixed_delays(processes: Processes) -> tuple[FloatArray, FloatArray]:
    """In seconds: all of them, and the part that is a change of DM."""
    values, toas = processes.values, processes.record.toas
    total, dispersive = np.zeros(len(toas)), np.zeros(len(toas))
    notes, in_par = processes.notes, processes.record.par_events
    if density := values.get(["n_earth"], 0, 1e3):
        dispersive += density * processes.solar_wind()
    for key in values.keys:
        known = re.fullmatch(
            r"(expd-(\d+\.?\d*)_.*|dm_?exp(_\d+)?|dm1yr|dm_s1yr|dmgauss)_log10_Amp", key
        )
        if not known or not (amplitude := values.amplitude([key], LONGEST_WHITE)):
            continue
        name = known[1]
        index = float(known[2]) if known[2] else values.get([f"{name}_idx"], -10, 20)
        if name.endswith("1yr"):
            kind, epoch = "yearly", None
            shape = np.sin(2 * np.pi * toas / YEAR + values.needed(f"{name}_phase", key, -7, 7))
        elif name == "dmgauss":
            width = 10 ** values.needed(f"{name}_log10_sigma", key, -3, 6)
            kind, epoch = "bump", values.needed(f"{name}_epoch", key, *_MJD)
            shape = np.exp(-(((toas / DAY - epoch) / width) ** 2) / 2)
        else:
            decay = 10 ** values.needed(f"{name}_log10_tau", key, -3, 6)
            depth = -np.sign(values.get([f"{name}_sign_param"], -1, 1) or -1)
            kind, epoch = "dip", values.needed(f"{name}_t0", key, *_MJD)
            shape = exponential_dip(toas, depth, epoch, decay)
        if any(
            kind == other and (not epoch or abs(epoch - mjd) < _SAME_EVENT) for other, mjd in in_par
        ):
            notes.append(f"{name} is in the par file too, and only the par file's is subtracted")
            continue
        index = 2 if index is None else index
        (dispersive if index == 2 else total)[:] += amplitude * shape * processes.colour(index)
    return total + dispersive, dispersive
