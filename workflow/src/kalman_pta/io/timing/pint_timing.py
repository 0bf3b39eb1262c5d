"""PINT's phase at each TOA, and its derivatives, for the par files that are not tempo2's.

A request holds all that the answer depends on, so answers are kept under a digest of it.
"""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.timing.ephemerides import bundled_orientation, load_ephemeris
from kalman_pta.io.timing.timing import Timing
from kalman_pta.locations import cache_folder, caching
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.units import DAY

_LIBRARIES = ("pint-pulsar", "astropy", "astropy-iers-data", "pyerfa", "numpy")
# What PINT says of ordinary files, or of the way that it is called here.
_ROUTINE = re.compile(r"DDK model uses KIN|KOM|NHARMS|ELL1H|dubious year|has no TOAs|overlaps")
# PINT gives a cause with any other kind of error.
_SLIPS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError)


@dataclass(frozen=True, eq=False)
class Request:
    par: str
    ephemeris: str
    sites: Any
    days: FloatArray
    fractions: FloatArray
    shifts: FloatArray  # seconds to add, the clocks' corrections among them
    freqs: FloatArray
    masks: BoolArray  # [TOA, n], for the flags -mask<n>
    wideband: bool

    @property
    def kept_at(self) -> Path:
        digest = hashlib.sha256(Path(__file__).read_bytes())
        digest.update(" ".join(map(version, _LIBRARIES)).encode())
        for field in fields(self):
            digest.update(np.asarray(getattr(self, field.name)).tobytes())
        return cache_folder() / "timed" / f"{digest.hexdigest()[:32]}.npz"


def kept(request: Request) -> Timing | None:
    try:
        return Timing(**read_archive(request.kept_at))
    except InputError:
        return None


def require_precision(par: Path) -> None:
    """PINT itself only warns, and goes on to give residuals that are mostly rounding."""
    from pint.utils import check_longdouble_precision

    if not check_longdouble_precision():
        raise InputError(
            f"{par}: timing a par file needs extended precision, and NumPy has none on this "
            "machine. On Apple silicon, use an x86-64 Python under Rosetta, or Linux in a "
            "container. Feather files need neither."
        )


def timed(request: Request) -> Timing | str:
    """The answer, or the cause of PINT's refusal."""
    try:
        with _pint_session() as said:
            arrays = _run(request, said)
    except _SLIPS:
        return "its lines do not make a model that PINT has. If tempo2 fitted it, add EPHVER 5"
    except MemoryError:
        raise
    except Exception as error:
        return " ".join(str(error).split()).rstrip(".")
    notes = sorted({" ".join(each.split()).rstrip(".") for each in said})
    arrays["notes"] = np.array([f"PINT: {n}" for n in notes if not _ROUTINE.search(n)], dtype=str)
    with caching():
        write_archive(request.kept_at, arrays)
    return Timing(**arrays)


@contextmanager
def quiet_pint() -> Iterator[None]:
    from loguru import logger

    logger.disable("pint")
    try:
        yield
    finally:
        logger.enable("pint")


@contextmanager
def _pint_session() -> Iterator[list[str]]:
    """Yields a list that gathers PINT's warnings."""
    said: list[str] = []
    with quiet_pint(), bundled_orientation(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield said
        said += [str(each.message) for each in caught if issubclass(each.category, UserWarning)]


def _run(request: Request, said: list[str]) -> dict[str, Any]:
    from pint.models import get_model

    model = get_model(io.StringIO(request.par))
    for name in set(model.free_params) - set(model.fittable_params):
        model[name].frozen = True
        if not name.endswith("EPOCH"):
            said.append(f"it cannot fit {name}, which stays fixed")
    toas, order = _toas(request, bool(model.PLANET_SHAPIRO.value))
    if "TroposphereDelay" in model.components and not _on_earth(toas):
        model.remove_component("TroposphereDelay")
    phase = model.phase(toas, abs_phase=False)
    design, names, _ = model.designmatrix(toas)
    dm_design = np.zeros((len(order), len(names) * request.wideband))
    for column, name in enumerate(names if request.wideband else ()):
        if name in model.dm_derivs:
            dm_design[:, column] = model.d_dm_d_param(toas, name).value
    rows = {
        "whole": phase.int.value,
        "fraction": phase.frac.value,
        "design": design,
        "arrivals": model.get_barycentric_toas(toas).value * DAY,
        "freqs": model.barycentric_radio_freq(toas).to_value("MHz"),
        "dm": model.total_dm(toas).value,
        "dm_design": dm_design,
    }
    back = np.argsort(order)
    return {name: np.array(values, dtype=float)[back] for name, values in rows.items()} | {
        "f0": np.array(float(model.F0.value)),
        "position": np.array(model.ssb_to_psb_xyz_ICRS().value, dtype=float),
    }


def _toas(request: Request, planets: bool) -> tuple[Any, Any]:
    """PINT's table, which goes site by site, and each of its rows' place in the request."""
    from astropy.time import Time, TimeDelta
    from pint.observatory import get_observatory
    from pint.toa import get_TOAs_array, merge_TOAs

    load_ephemeris(request.ephemeris)
    parts, order = [], []
    for site in np.unique(request.sites):
        rows, scale = np.flatnonzero(request.sites == site), get_observatory(site).timescale
        form = "pulsar_mjd" if scale == "utc" else "mjd"
        times = Time(request.days[rows], request.fractions[rows], scale=scale, format=form)
        # With this flag, PINT leaves the clocks alone.
        flags = [
            {"clkcorr": "0"} | {f"mask{n}": "1" for n in np.flatnonzero(mask)}
            for mask in request.masks[rows]
        ]
        times += TimeDelta(request.shifts[rows], format="sec")
        options = {"ephem": request.ephemeris, "planets": planets, "flags": flags}
        parts.append(get_TOAs_array(times, site, freqs=request.freqs[rows], **options))
        order.append(rows)
    return merge_TOAs(parts), np.concatenate(order)


def _on_earth(toas: Any) -> bool:
    """Whether every site has an atmosphere. Mock data use a site at the Earth's centre."""
    from pint.observatory import get_observatory

    places = [get_observatory(site).earth_location_itrf() for site in toas.observatories]
    return all(place is None or abs(place.height.to_value("km")) < 10 for place in places)
