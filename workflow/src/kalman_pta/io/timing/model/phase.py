"""The model's phase at each TOA, from the observatory's clock back to the pulsar's."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.model import advances, astrometry, dispersion, spin
from kalman_pta.io.timing.model.astrometry import Sky
from kalman_pta.io.timing.model.departures import departures
from kalman_pta.io.timing.model.geometry import geometry, mjd_seconds
from kalman_pta.io.timing.model.orbits import orbital_delay
from kalman_pta.io.timing.model.parameters import Parameters, Term, proportional, total
from kalman_pta.io.timing.model.settings import SWITCHES, settings_of
from kalman_pta.io.timing.model.troposphere import sines_of_elevation, troposphere
from kalman_pta.io.timing.sites import Site
from kalman_pta.io.timing.tempo2 import offsets
from kalman_pta.io.timing.tempo2.par import Par
from kalman_pta.io.timing.tempo2.selection import Jump
from kalman_pta.io.timing.tempo2.toa_line import PARKES_PHASE, Toa
from kalman_pta.io.timing.timing import Timing, left_out
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.scaling import DISPERSION
from kalman_pta.physics.units import DAY


@np.errstate(all="ignore")  # values that make no sense give a phase that is not finite
def timed(
    par: Par, toas: Sequence[Toa], sites: Sequence[Site], shifts: FloatArray, jumps: Sequence[Jump]
) -> Timing:
    """`shifts` are the seconds that take each TOA to UTC."""
    lines = (line for line in par.model_lines() if line.key not in SWITCHES)
    p, how = Parameters.of(par, lines), settings_of(par)
    p.require("F0")
    p.require("PEPOCH")
    if not p("F0") > 0:
        raise InputError(f"{p.lines['F0'].place}: F0 must be above zero.")
    sky_of = partial(Sky.of, obliquity=how.obliquity)
    days, fractions, freqs = np.array([(toa.day, toa.fraction, toa.freq) for toa in toas]).T
    shifts = shifts + offsets.total(toas, PARKES_PHASE) / p("F0")
    shifts += sum(each.value * each.rows for each in jumps if each.key == "SATJUMP")
    mjd, where = days + fractions, geometry(sites, days, fractions * DAY + shifts, how)
    sky, delayed = sky_of(p), where.topocentric

    # To the barycentre
    directions = astrometry.directions(p, sky, where)
    freqs = np.where(freqs > 0, freqs, np.inf) * (1 - np.vecdot(directions, where.velocity))
    freqs /= np.where(delayed & how.dilates_frequency, where.clock_rate, 1)
    dm = dispersion.interstellar_dm(p, toas, mjd, how)
    dm += dispersion.solar_wind_dm(p, directions, mjd, where, how)
    delay = dm * (DISPERSION / freqs**2) + dispersion.scattering(p, freqs, mjd, how)
    delay = (delay + dispersion.profile_evolution(p, freqs)) * delayed
    delay += p.differentiated(lambda p: astrometry.roemer(p, sky_of(p), where))
    if not p.line("NO_SS_SHAPIRO"):
        delay += Term(astrometry.shapiro(directions, where))
    if how.troposphere and not how.tempos_rotation:
        sines = sines_of_elevation(sky.toward, where)
        delay += Term(troposphere(sines, mjd, where))
        if below := int((sines < 0).sum()):
            p.notes.append(f"{below} TOAs are from below the horizon, as simulated ones can be")
    at_barycentre = where.times - delay.values

    # To the pulsar
    delay += p.differentiated(lambda p: astrometry.shklovskii(p, sky_of(p), at_barycentre))
    times = where.times - delay.values
    delay += p.differentiated(lambda p: orbital_delay(p, times, sky_of(p), where.earth))
    emitted = where.times - delay.values

    # Its phase
    advance = total(
        [
            *advances.events(p, times, freqs),
            *advances.waves(p, times),
            *advances.interpolated(p, times, mjd),
            *(advances.jump(p, each, freqs) for each in jumps if each.key != "DMJUMP"),
        ]
    )
    turns = advance * p("F0") + p.differentiated(partial(spin.spin_down, times=emitted))
    for n in p.numbers("GLEP_"):
        turns += p.differentiated(partial(spin.glitch, n=n, times=emitted))
    turns += spin.steady_turns(p, emitted)
    phase = turns.values

    for each in jumps:
        sign = {"DMJUMP": -1, "FDJUMPDM": 1}.get(each.key)
        if sign:
            dm += proportional(each.name, each.value, each.fitted, sign * each.rows)
    p.notes.extend(departures(p, how, jumps, delayed))
    design, dm_design = _designs(delay + turns * (-1 / p("F0")), dm, len(toas))
    return Timing(
        whole=phase.round().astype(float),
        fraction=(phase - phase.round()).astype(float),
        f0=np.array(p("F0")),
        design=design,
        arrivals=mjd_seconds(at_barycentre, how),
        freqs=freqs,
        position=sky.toward,
        dm=dm.values,
        dm_design=dm_design,
        notes=np.array([*p.notes, *where.notes, *left_out(p.left_out)], dtype=str),
    )


def _designs(delay: Term, dm: Term, count: int) -> tuple[FloatArray, FloatArray]:
    """The derivatives of the TOAs and of the DMs, after a column for the phase's offset."""
    names = list(delay.derivatives | dm.derivatives)
    both = np.zeros((2, count, 1 + len(names)))
    both[0, :, 0] = 1
    for column, name in enumerate(names, 1):
        both[0, :, column] = delay.derivatives.get(name, 0)
        both[1, :, column] = dm.derivatives.get(name, 0)
    # High derivatives span hundreds of decades, and the scale of a column means nothing.
    sizes = abs(both).max(axis=(0, 1))
    both = both[..., sizes > 0] / sizes[sizes > 0]
    return both[0], both[1]
