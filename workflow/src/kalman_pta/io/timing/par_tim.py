"""A pulsar's par and tim files, timed as the program that wrote them would, as a record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.clocks import Clocks, Corrections
from kalman_pta.io.timing.distances import from_parallax
from kalman_pta.io.timing.ephemerides import BUNDLED_EPHEMERIS, load_ephemeris
from kalman_pta.io.timing.model.phase import timed
from kalman_pta.io.timing.pint_model import pint_model
from kalman_pta.io.timing.pint_timing import Request, require_precision
from kalman_pta.io.timing.record import ParNoise, TimingRecord, backend_of, checked_record
from kalman_pta.io.timing.release import Entry
from kalman_pta.io.timing.sites import doubtful_sites, site_of
from kalman_pta.io.timing.tempo2 import offsets
from kalman_pta.io.timing.tempo2.noise import par_events, par_noise
from kalman_pta.io.timing.tempo2.par import IS_NOISE, Par, read_par
from kalman_pta.io.timing.tempo2.selection import Selector, within_dates
from kalman_pta.io.timing.tempo2.tim import Tim, read_tim
from kalman_pta.io.timing.tempo2.toa_line import Toa
from kalman_pta.io.timing.timing import Timing
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.scaling import DISPERSION
from kalman_pta.physics.noise.wideband import Wideband
from kalman_pta.physics.units import DAY

_ABSURD = 10 * DAY  # as a correction to a TOA
_FAR_FROM_TRES = 2.0  # times, beyond which the rms is worth a warning


@dataclass(frozen=True, eq=False)
class Pending:
    """A pulsar whose files are read. If it is not timed yet, that is for PINT to do."""

    entry: Entry
    par: Par
    tim: Tim
    timing: Timing | Request
    noise: ParNoise
    notes: tuple[str, ...]
    clocks: Corrections
    telescopes: list[str]


def prepare(entry: Entry, clocks: Clocks) -> Pending:
    if entry.tim is None:
        raise InputError(entry.fault)
    require_precision(entry.path)
    par = read_par(entry.path)
    tim = read_tim(entry.tim, par.tempo2)
    tim.toas = toas = within_dates(tim.toas, par)
    if not toas:
        raise InputError(f"{entry.path}: no TOA lies between its START and FINISH.")
    sites = [site_of(toa.site, toa.place, par.tempo2) for toa in toas]
    try:
        corrections = clocks.corrections(sites, np.array([toa.mjd for toa in toas]), par)
    except InputError as error:
        raise InputError(f"{entry.tim}: {error}") from None
    notes = [*tim.notes, *offsets.not_obeyed(toas, par), *corrections.notes]
    notes += doubtful_sites((toa.site for toa in toas), par.tempo2)
    ephemeris = par.value("EPHEM") or ("DE405" if par.tempo2 else "DE421")
    if clocks.folders.given and ephemeris != BUNDLED_EPHEMERIS:
        notes.append(f"offline, {BUNDLED_EPHEMERIS} takes the place of {ephemeris}")
        ephemeris = BUNDLED_EPHEMERIS
    selector = Selector(toas, par.tempo2)
    jumps = selector.jumps(par, notes)
    shifts = corrections.seconds + offsets.total(toas, "-to", "-addsat")  # TIME has become -to
    for row in np.flatnonzero(abs(shifts) > _ABSURD)[:1]:
        raise InputError(f"{toas[row].place}: its time offsets come to {shifts[row]:g} s.")
    timing: Timing | Request
    if par.tempo2:
        load_ephemeris(ephemeris)
        timing = timed(par, toas, sites, shifts, jumps)
    else:
        text, more = pint_model(par, jumps)
        notes += more
        timing = Request(
            par=text,
            ephemeris=ephemeris,
            sites=np.array([site.name for site in sites]),
            days=np.array([toa.day for toa in toas], dtype=float),
            fractions=np.array([toa.fraction for toa in toas]),
            shifts=shifts,
            freqs=np.array([toa.freq for toa in toas]),
            masks=np.array([each.rows for each in jumps], dtype=bool).reshape(-1, len(toas)).T,
            wideband=_is_wideband(toas),
        )
    lines = [*(line for line in par.lines if IS_NOISE.fullmatch(line.key)), *tim.noise_lines]
    noise, telescopes = par_noise(lines, selector), [site.name for site in sites]
    return Pending(entry, par, tim, timing, noise, tuple(notes), corrections, telescopes)


def finished(pending: Pending, timing: Timing | str) -> TimingRecord:
    """A text in place of the timing is the cause of PINT's refusal."""
    entry, par, toas = pending.entry, pending.par, pending.tim.toas
    if isinstance(timing, str):
        raise InputError(f"{entry.path}: PINT cannot read {entry.name}: {timing}.")
    delays = DAY * np.array([toa.mjd for toa in toas]) - timing.arrivals
    sane = np.isfinite(timing.fraction + timing.design.sum(axis=1)) & (abs(delays) < 2 * _ABSURD)
    if not sane.all():
        raise InputError(
            f"{toas[sane.argmin()].place}: {entry.path} gives this TOA no phase. One of its values "
            "is zero where it cannot be, or far too large."
        )
    f0, fraction = float(timing.f0), timing.fraction
    if not par.tempo2:
        fraction = fraction - f0 * DISPERSION * offsets.total(toas, "-dmo") / timing.freqs**2
    turns = offsets.phase_residuals(toas, par, pending.tim.phase_steps, timing.whole, fraction, f0)
    errors, unknown = 1e-6 * np.array([toa.error for toa in toas]), pending.clocks.unknown
    columns = SimpleNamespace(
        name=entry.name,
        pos=timing.position,
        toas=timing.arrivals,
        residuals=(turns - np.average(turns, weights=errors**-2)) / f0,
        toaerrs=errors.clip(max=1e-3),  # a tim file's are in µs for certain, however large
        freqs=timing.freqs,
        backend_flags=[backend_of({key[1:]: value for key, value in toa.flags}) for toa in toas],
        telescope=pending.telescopes,
        Mmat=np.hstack([timing.design, unknown]),
        notes=(*pending.notes, *timing.notes.tolist()),
    )
    count, rms, parallax = (par.recorded(key) for key in ("NTOA", "TRES", "PX"))
    files = [("par file", entry.path), ("tim file", entry.tim)]
    files += [("clock file", path) for path in pending.clocks.files]
    record = replace(
        checked_record(columns, entry.tim),
        distance_kpc=parallax and 1 / parallax,
        distance=from_parallax(par),
        site_seconds=DAY * np.array([toa.fraction for toa in toas]),
        par_noise=pending.noise,
        wideband=_wideband(toas, timing, unknown) if _is_wideband(toas) else None,
        par_toas=round(count) if count else None,
        par_rms=rms and 1e-6 * rms,
        par_events=par_events(par),
        period=1 / f0,
        toaerrs=errors,
        provenance=tuple(f"{kind} {path}" for kind, path in files),
    )
    return replace(record, notes=(*dict.fromkeys(record.notes), *_against_par(record)))


def _is_wideband(toas: Sequence[Toa]) -> bool:
    return any(toa.values("-pp_dm") for toa in toas)


def _wideband(toas: Sequence[Toa], timing: Timing, unknown: FloatArray) -> Wideband:
    values, errors = offsets.given(toas, "-pp_dm"), offsets.given(toas, "-pp_dme")
    for row in np.flatnonzero(~np.isnan(values) & ~(errors > 0))[:1]:
        raise InputError(f"{toas[row].place}: -pp_dm needs a -pp_dme above zero.")
    return Wideband(values - timing.dm, errors, np.hstack([timing.dm_design, 0 * unknown]))


def _against_par(record: TimingRecord) -> Iterator[str]:
    if record.par_toas not in (None, len(record.toas)):
        yield f"it has {len(record.toas)} TOAs, and the par file's NTOA is {record.par_toas}"
    if record.par_rms and (ratio := record.rms / record.par_rms) > _FAR_FROM_TRES:
        yield f"its rms is {ratio:.3g} times the par file's TRES"
