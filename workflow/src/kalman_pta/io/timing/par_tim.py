"""par and tim files, converted by PINT to a feather file that is kept for next time."""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.files import PathLike, read_bytes, read_text
from kalman_pta.io.timing.feather import write_feather
from kalman_pta.io.timing.par_noise import noise_values
from kalman_pta.io.timing.pint_setup import clock_files, pint_environment
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.io.timing.release import Entry
from kalman_pta.locations import cache_folder
from kalman_pta.physics.units import DAY

# tempo2's bookkeeping and TempoNest's noise, which PINT refuses or cannot convert from TCB.
_SET_ASIDE = re.compile(
    r"CHI2R?|TRES|NITS|EPHVER|DM_SERIES|TN(RED|DM|CHROM|SUBTRACT|BAND|GROUP)\w*"
)


def require_pint(where: PathLike) -> str:
    """PINT's version."""
    try:
        return version("pint-pulsar")
    except PackageNotFoundError:
        raise InputError(
            f"{where}: par and tim files need PINT. Install the extra kalman-pta[pint], or in a "
            "checkout: envs/run pip install -r envs/requirements-pint.txt"
        ) from None


def converted(entry: Entry, clock_dir: PathLike | None) -> Path:
    """The feather file for a par and tim pair. It is made only if their contents are new."""
    digest = hashlib.sha256(require_pint(entry.path).encode())
    converter = sorted(Path(__file__).parent.glob("par_*.py"))
    for path in (*converter, *entry.files, *(clock_files(clock_dir) if clock_dir else [])):
        digest.update(read_bytes(path))
    kept = cache_folder() / "converted" / f"{digest.hexdigest()[:32]}.feather"
    if not kept.exists():
        with pint_environment(clock_dir) as ephemeris, _refusals(entry, clock_dir):
            record = _convert(entry, ephemeris)
        write_feather(record, kept)
    return kept


@contextmanager
def _refusals(entry: Entry, clock_dir: PathLike | None) -> Iterator[None]:
    """PINT raises many kinds of error, and each means that this pulsar cannot be read."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        offline = isinstance(error, OSError) and not clock_dir
        hint = " Without a network, give --clock-dir." if offline else ""
        cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise InputError(f"{entry.path}: PINT cannot read {entry.name}: {cause}.{hint}") from None


def _cleaned_par(path: Path) -> tuple[str, list[str], dict[str, str]]:
    """The lines that PINT can take, the keys of the others, and the first value of every key."""
    kept, aside, values = [], [], dict[str, str]()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key, value = [*line.upper().split(), "", ""][:2]
        if key == "M2" and value.startswith("-"):
            raise InputError(f"{path}, line {number}: the companion mass M2 is negative, {value}.")
        if _SET_ASIDE.fullmatch(key) or (key == "NE_SW" and key in values):
            aside.append(key if key != "NE_SW" else "a repeated NE_SW")
        else:
            kept.append(line)
        values.setdefault(key, value)
    return "\n".join(kept), aside, values


def _convert(entry: Entry, ephemeris: str | None) -> TimingRecord:
    from pint.models import get_model
    from pint.residuals import Residuals
    from pint.toa import get_TOAs

    text, aside, values = _cleaned_par(entry.path)
    notes = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = get_model(io.StringIO(text), allow_tcb=True, allow_T2=True)
        aside += [
            m[1] for w in caught if (m := re.search(r"parfile line '(\S+?)[ ']", str(w.message)))
        ]
        if ephemeris and values.get("EPHEM") != ephemeris:
            model.EPHEM.value = ephemeris
            notes.append(f"offline, {ephemeris} takes the place of {values.get('EPHEM')}")
        toas = get_TOAs(str(entry.tim), model=model)
        if "TroposphereDelay" in model.components and not _on_earth(toas):
            model.remove_component("TroposphereDelay")
        residuals = Residuals(toas, model).time_resids.to_value("s")
        design = model.designmatrix(toas)[0]
        arrivals = model.get_barycentric_toas(toas).value
        radio = model.barycentric_radio_freq(toas).to_value("MHz")
        position = model.ssb_to_psb_xyz_ICRS().value
    if aside:
        notes.append(f"par lines set aside: {', '.join(dict.fromkeys(aside))}")
    if toas.is_wideband():
        notes.append("wideband DM measurements are not used; each fitted DMX is left free")
    if "EPHVER" in values and "DM2" in values:
        notes.append("PINT and tempo2 can differ on DM2 by a factor of two; check the innovations")
    backends, noise = noise_values(entry.name, model, toas, values)
    return TimingRecord(
        name=entry.name,
        pos=np.array(position, dtype=float),
        toas=np.array(arrivals * DAY, dtype=float),
        residuals=np.array(residuals, dtype=float),
        toaerrs=toas.get_errors().to_value("s"),
        freqs=np.array(radio, dtype=float),
        backend_flags=backends,
        Mmat=np.array(design, dtype=float),
        noisedict=noise,
        notes=tuple(notes),
    )


def _on_earth(toas: Any) -> bool:
    """Whether every site has an atmosphere. Mock data use a site at the Earth's centre."""
    from pint.observatory import get_observatory

    places = [get_observatory(site).earth_location_itrf() for site in toas.observatories]
    return all(place is None or abs(place.height.to_value("km")) < 10 for place in places)
