"""The fixed delays in a release's noise model: dips, bumps, a yearly wave and the solar wind."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from kalman_pta.io.timing.noise_values import LONGEST_WHITE, NoiseValues
from kalman_pta.physics.noise.delays import Delay, bump, constant, dip, yearly
from kalman_pta.physics.noise.scaling import DISPERSIVE, SOLAR_WIND, Scaling

_MJD = (3e4, 1e5)
_SAME_EVENT = 60.0  # days, since an epoch is known only to the gap between two observations
_EVENT = re.compile(r"(expd-(\d+\.?\d*)_.*|dm_?exp(_\d+)?|dm1yr|dm_s1yr|dmgauss)_log10_Amp")


def delay_terms(
    par_events: Sequence[tuple[str, float]], values: NoiseValues, notes: list[str]
) -> Iterator[Delay]:
    """One that the par file has too is left out, and added to `notes`."""
    if density := values.get(["n_earth"], 0, 1e3):
        yield Delay("n_earth", constant, {"amplitude": density}, SOLAR_WIND)
    for key in values.keys:
        known = _EVENT.fullmatch(key)
        if not known or not (amplitude := values.amplitude([key], LONGEST_WHITE)):
            continue
        name = known[1]
        index = float(known[2]) if known[2] else values.get([f"{name}_idx"], -10, 20)
        delay = _event(values, name, amplitude, DISPERSIVE if index is None else Scaling(index))
        epoch = delay.known.get("epoch")
        if any(
            kind == delay.shape.__name__ and (not epoch or abs(epoch - mjd) < _SAME_EVENT)
            for kind, mjd in par_events
        ):
            notes.append(f"{name} is in the par file too, and only the par file's is subtracted")
        else:
            yield delay


def _event(values: NoiseValues, name: str, amplitude: float, scaling: Scaling) -> Delay:
    def needed(key: str, low: float, high: float) -> float:
        return values.needed(f"{name}_{key}", f"{name}_log10_Amp", low, high)

    if name.endswith("1yr"):
        return Delay(
            name, yearly, {"amplitude": amplitude, "phase": needed("phase", -7, 7)}, scaling
        )
    if name == "dmgauss":
        shape, days, epoch = bump, 10 ** needed("log10_sigma", -3, 6), needed("epoch", *_MJD)
    else:
        shape, days, epoch = dip, 10 ** needed("log10_tau", -3, 6), needed("t0", *_MJD)
        amplitude *= -float(np.sign(values.get([f"{name}_sign_param"], -1, 1) or -1))
    return Delay(name, shape, {"amplitude": amplitude, "epoch": epoch, "days": days}, scaling)
