"""The delays that depend on radio frequency: plasma between the stars, and the solar wind."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kalman_pta.io.timing.model.astrometry import AU
from kalman_pta.io.timing.model.geometry import Geometry
from kalman_pta.io.timing.model.interpolation import between_nodes, ranges
from kalman_pta.io.timing.model.parameters import Parameters, Term, total
from kalman_pta.io.timing.model.settings import Settings
from kalman_pta.io.timing.tempo2 import offsets
from kalman_pta.io.timing.tempo2.toa_line import Toa
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.scaling import DISPERSION, REFERENCE_MHZ

# tempo2's DM for one electron per cm³ along an au: its own au and dispersion constant in SI.
_DM_PER_AU = 1e-6 * 1.49598e11**2 / 299_792_458 / 7.436e6 / AU / DISPERSION
_SOLAR_MINIMUM, _SOLAR_CYCLE = 58_818, 4018  # an MJD, and days
_HIGHEST_ORDER, _HIGHEST_FD = 8, 9


def interstellar_dm(p: Parameters, toas: Sequence[Toa], mjd: FloatArray, how: Settings) -> Term:
    """In pc/cm³. The flag -dm takes the place of DM and DMX, and -dmo adds to them."""
    if model := p.line("DMMODEL"):
        nodes = [*p.numbered("DMOFF"), *p.numbered("_DM")]
        p("DM")  # which the line's own value overrules
        mean = p.linear("DM", 1.0) if model.value.upper() == "DM" else Term(model.number())
        steady = mean + total(between_nodes(nodes, mjd, model.fitted))
    else:
        steady, given = (
            p.linear("DM", 1.0) + total(ranges(p, "DMX", mjd)),
            offsets.given(toas, "-dm"),
        )
        steady += Term(np.nan_to_num(given - steady.values) + offsets.total(toas, "-dmo"))
    angle = 2 * np.pi * _years(p, mjd)
    yearly = p.linear("DM_S1YR", np.sin(angle)) + p.linear("DM_C1YR", np.cos(angle))
    return steady + yearly + total(_derivatives(p, "DM", mjd, how))


def solar_wind_dm(
    p: Parameters, directions: FloatArray, mjd: FloatArray, where: Geometry, how: Settings
) -> Term:
    """nₑ au² θ / (r sin θ), where θ is the angle at the observatory from the Sun's opposite."""
    density = p.linear("NE_SW", 1.0, default=4.0)
    if how.solar_wind:
        density = Term(how.solar_wind, density.derivatives)
    density += p.linear("NE_SW_SIN", -np.cos(2 * np.pi * (mjd - _SOLAR_MINIMUM) / _SOLAR_CYCLE))
    p.line("NE_SW_IFUNC")
    density += total(between_nodes(p.numbered("_NE_SW"), mjd, p.fitted("NE_SW_IFUNC")))
    distances = np.linalg.norm(where.bodies["sun"], axis=1)
    angles = np.arccos((np.vecdot(where.bodies["sun"], directions) / distances).clip(-1, 1))
    return density * (bool(p("IPM", 1)) * _DM_PER_AU * AU / distances / np.sinc(angles / np.pi))


def scattering(p: Parameters, freqs: FloatArray, mjd: FloatArray, how: Settings) -> Term:
    """CM (1400 MHz / ν)^index. With no index, tempo2 leaves CM out."""
    if not (index := p("TNCHROMIDX")):
        return Term()
    measure = total([p.linear("CM", 1.0), *_derivatives(p, "CM", mjd, how)])
    return (measure + total(ranges(p, "CHROMX", mjd))) * (REFERENCE_MHZ / freqs) ** index


def profile_evolution(p: Parameters, freqs: FloatArray) -> Term:
    """Σ FDₖ lnᵏ(ν / GHz), and FDDC / ν^FDDI."""
    finite = np.isfinite(freqs)
    freqs = np.where(finite, freqs, 1000)
    orders = (k for k in p.numbers("FD") if 0 < k <= _HIGHEST_FD)
    logs = total(p.linear(f"FD{k}", np.log(freqs / 1000) ** k) for k in orders)
    return logs + p.differentiated(lambda p: finite * p("FDDC") / freqs ** p("FDDI"))


def _years(p: Parameters, mjd: FloatArray) -> FloatArray:
    return (mjd - p("DMEPOCH", p("PEPOCH"))) / 365.25


def _derivatives(p: Parameters, kind: str, mjd: FloatArray, how: Settings) -> Iterator[Term]:
    for order in (order for order in p.numbers(kind) if 0 < order <= _HIGHEST_ORDER):
        name = f"{kind}{order}"
        yield p.linear(name, _years(p, mjd) ** order / math.factorial(order) ** how.taylor)
        if order > 1 and p(name) and not (p.fitted(name) or p.par.last("DM_SERIES")):
            p.notes.append(
                f"{name} is fixed and taken as a Taylor coefficient, as tempo2 has since 2020. "
                "For an older file, add DM_SERIES POLY"
            )
