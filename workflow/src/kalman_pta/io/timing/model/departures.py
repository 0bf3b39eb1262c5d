"""Where the model departs from tempo2, since following it would misread real TOAs."""

from collections.abc import Iterator, Sequence

from kalman_pta.io.timing.model.parameters import Parameters
from kalman_pta.io.timing.model.settings import Settings
from kalman_pta.io.timing.tempo2.selection import Jump
from kalman_pta.numerics.arrays import BoolArray


def departures(
    p: Parameters, how: Settings, jumps: Sequence[Jump], topocentric: BoolArray
) -> Iterator[str]:
    """A note of each."""
    if (line := p.par.last("P1", "PDOT")) and 0 < abs(line.number()) <= 1e-7:
        yield f"{line.spelling} is taken as it stands, and tempo2 takes it in units of 1e-15"
    if p.par.last("CLOCK"):
        yield "CLOCK is obeyed as PINT obeys it, though tempo2 knows only CLK"
    if how.tempos_rotation and "ELONG" in p:
        yield (
            "with T2CMETHOD TEMPO and ELONG, tempo2 has the site's velocity in the wrong axes, "
            "and its dispersion delays differ from ours by a part in a million"
        )
    if any(each.key == "SATJUMP" and abs(each.value) > 0.01 for each in jumps):
        yield "tempo2 does not turn the Earth in a SATJUMP, and differs by up to 1.5 µs a second"
    others = (
        any(each.key != "JUMP" for each in jumps) or p.numbers("EXPEP_") or p.numbers("GAUSEP_")
    )
    if others and not topocentric.all():
        yield "at the barycentre, tempo2 misapplies dips, bumps and any jump but JUMP"
