"""What flags and commands add to a TOA's phase, and how turns are counted."""

from collections.abc import Iterator, Sequence

import numpy as np

from kalman_pta.io.timing.tempo2.par import Par
from kalman_pta.io.timing.tempo2.toa_line import PARKES_PHASE, Toa
from kalman_pta.numerics.arrays import FloatArray

# Flags that change a TOA in tempo2, and nothing here.
_NOT_OBEYED = ("-dme", "-telx", "-tely", "-telz")


def total(toas: Sequence[Toa], *flags: str) -> FloatArray:
    return np.array([sum(sum(toa.numbers(flag)) for flag in flags) for toa in toas], dtype=float)


def given(toas: Sequence[Toa], flag: str) -> FloatArray:
    """Each TOA's value of a flag, or NaN."""
    return np.array([(toa.numbers(flag) or [np.nan])[-1] for toa in toas])


def phase_residuals(
    toas: Sequence[Toa],
    par: Par,
    steps: Sequence[tuple[float, float]],
    whole: FloatArray,
    fraction: FloatArray,
    f0: float,
) -> FloatArray:
    """In turns, from the model's phase in two parts. The first TOA's is zero."""
    added = total(toas, "-padd", "-phase", *[PARKES_PHASE] * (not par.tempo2))
    fraction = fraction + added + f0 * total(toas, "-radd")
    fraction = fraction - fraction[0]
    residuals = fraction - np.round(fraction)
    numbers = given(toas, "-pn") + total(toas, "-pnadd").cumsum()
    known = ~np.isnan(numbers)
    if known.any() and _uses_pulse_numbers(par, bool(known.all())):
        slips = (whole + np.round(fraction) - numbers)[known]
        residuals[known] += slips - slips[0]
    if par.tempo2:
        dates = np.array([toa.mjd for toa in toas])
        in_par = [(line.number(1), line.number()) for line in par.lines if line.key == "PHASE"]
        residuals += sum(turns * (dates > since) for since, turns in (*steps, *in_par))
    return residuals


def _uses_pulse_numbers(par: Par, all_have_one: bool) -> bool:
    track = line.number() if (line := par.last("TRACK")) and not par.last("NOTRACK") else None
    return track == -2 or (track is None and all_have_one and not par.tempo2)


def not_obeyed(toas: Sequence[Toa], par: Par) -> Iterator[str]:
    present = {flag for toa in toas for flag, _ in toa.flags}
    if flags := [flag for flag in (*_NOT_OBEYED, *["-dm"] * (not par.tempo2)) if flag in present]:
        yield f"flags left out of the model: {', '.join(flags)}"
    if (track := par.last("TRACK")) and track.number() not in (0, -2):
        yield f"TRACK {track.value} is left out, and each TOA is given its nearest pulse"
    if not par.tempo2 and par.last("PHASE"):
        yield "par lines left out of the model: PHASE"
