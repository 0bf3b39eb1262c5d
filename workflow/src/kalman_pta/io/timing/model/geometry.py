"""When each TOA was on the barycentre's clock, and where the observatory and the planets were.

Positions are in light seconds, in the axes of the ICRS, and velocities are fractions of c.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np

from kalman_pta.io.timing.ephemerides import bundled_orientation
from kalman_pta.io.timing.model.parameters import ORIGIN
from kalman_pta.io.timing.model.settings import Settings
from kalman_pta.io.timing.sites import Site
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.physics.units import DAY, SOLAR_MASS

# G M / c³, in seconds
MASSES = {
    "sun": SOLAR_MASS,
    "venus": 1.2061e-11,
    "jupiter": 4.70255e-9,
    "saturn": 1.40797e-9,
    "uranus": 2.14539e-10,
    "neptune": 2.54488e-10,
}
# TCB gains this on TDB, and was this far ahead of it at this time.
_TCB_RATE, _TCB_LEAD, _TCB_EPOCH = 1.550_519_791_76e-8, 65.5e-6, 43_144.000_372_5
_IF99_ZERO = -64.518e-9  # the FB90 series stands in for it, and is within 2 ns of it after this
_MEAN_DILATION = 1.480_826_867_41e-8  # at the Earth's centre, which TDB leaves out
_SPIN = 7.292_115e-5  # of the Earth, in rad/s


@dataclass(frozen=True, eq=False)
class Geometry:
    times: Any  # seconds from ORIGIN in extended precision, in TCB or TDB as the par file is
    topocentric: BoolArray  # the others were taken at the barycentre, and have no delays
    clock_rate: FloatArray  # of those seconds, against the observatory's
    earth: FloatArray  # from the barycentre
    observatory: FloatArray
    velocity: FloatArray
    bodies: dict[str, FloatArray]  # the observatory from each
    latitude: FloatArray  # geodetic
    height: FloatArray  # metres, or NaN with no atmosphere above
    zenith: FloatArray
    notes: tuple[str, ...]


def geometry(
    sites: Sequence[Site], days: FloatArray, seconds: FloatArray, how: Settings
) -> Geometry:
    """TOAs are whole MJDs and the seconds since, in UTC. The ephemeris is the one in astropy."""
    topocentric = np.array([site.position is not None for site in sites])
    places = np.array([site.position or (0.0, 0.0, 0.0) for site in sites])
    date = erfa.DJM0 + days
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # of future years
        tt = seconds + erfa.dat(*erfa.jd2cal(date, seconds / DAY)) + 32.184
    rotation, notes = _to_terrestrial(date, seconds / DAY, tt / DAY, how.tempos_rotation)
    longitude, latitude, height = erfa.gc2gd(erfa.GRS80, places)
    site, site_velocity, zenith = (
        erfa.trxp(rotation, vector)
        for vector in (
            places / erfa.CMPS,
            np.cross([0, 0, _SPIN], places / erfa.CMPS),
            erfa.s2c(longitude, latitude),
        )
    )
    tdb = tt + erfa.dtdb(date, tt / DAY, 0, 0, 0, 0)
    earth, velocity, bodies = _solar_system(date, tdb / DAY, how.planets)
    tdb += np.vecdot(velocity, site)
    # Time dilation at the Earth's centre, and the rate of the line above.
    from_sun = earth - bodies["sun"]
    distance = np.linalg.norm(from_sun, axis=1)
    rate = np.vecdot(velocity, velocity / 2 + site_velocity) - _MEAN_DILATION
    rate += SOLAR_MASS * (1 / distance - np.vecdot(from_sun, site) / distance**3)

    start, scale = (days - ORIGIN).astype(np.longdouble) * DAY, 1 + _TCB_RATE * how.in_tcb
    lead = _TCB_RATE * ((days - _TCB_EPOCH) * DAY + tdb) + _TCB_LEAD
    lead = np.where(how.in_tcb, lead, _IF99_ZERO * how.if99)
    observatory = (scale * earth + site) * topocentric[:, None]
    return Geometry(
        times=start + np.where(topocentric, tdb + lead, seconds),
        topocentric=topocentric,
        clock_rate=scale * (1 + rate),
        earth=earth * topocentric[:, None],
        observatory=observatory,
        velocity=(velocity + site_velocity) * topocentric[:, None],
        bodies={name: earth + site - body for name, body in bodies.items()},
        latitude=latitude,
        height=np.where(abs(height) < 1e4, height, np.nan),
        zenith=zenith,
        notes=notes if topocentric.any() else (),
    )


def mjd_seconds(times: Any, how: Settings) -> FloatArray:
    """These times as TDB, in seconds from MJD 0."""
    seconds = (times + ORIGIN * DAY).astype(float)
    return seconds - how.in_tcb * (_TCB_RATE * (seconds - _TCB_EPOCH * DAY) + _TCB_LEAD)


def _to_terrestrial(
    date: FloatArray, utc: FloatArray, tt: FloatArray, as_tempo: bool
) -> tuple[FloatArray, tuple[str, ...]]:
    """The Earth's orientation at each time, as a matrix, and any note."""
    from astropy.utils import iers

    with bundled_orientation():
        table = iers.earth_orientation_table.get()
        ahead, status = table.ut1_utc(date, utc, return_status=True)
        pole = [each.to_value("rad") for each in table.pm_xy(date, utc, return_status=True)[:2]]
    ut1, notes = utc + ahead.to_value("s") / DAY, []
    if unknown := int((status < 0).sum()):
        notes.append(
            f"astropy's table of the Earth's rotation does not cover {unknown} TOAs, which can be "
            "off by a microsecond. For recent ones, upgrade astropy-iers-data"
        )
    if as_tempo:
        return erfa.rz(erfa.gst94(date, ut1), erfa.pnm80(date, tt)), tuple(notes)
    return erfa.c2t00b(date, tt, date, ut1, *pole), tuple(notes)


def _solar_system(
    date: FloatArray, tdb: FloatArray, planets: bool
) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
    """The Earth's position and velocity, and the positions of the bodies that bend light."""
    from astropy.coordinates import get_body_barycentric, get_body_barycentric_posvel
    from astropy.time import Time

    when = Time(date, tdb, format="jd", scale="tdb")
    position, velocity = get_body_barycentric_posvel("earth", when)
    bodies = {
        name: get_body_barycentric(name, when).xyz.to_value("m").T / erfa.CMPS
        for name in (MASSES if planets else ["sun"])
    }
    return (
        position.xyz.to_value("m").T / erfa.CMPS,
        velocity.xyz.to_value("m/s").T / erfa.CMPS,
        bodies,
    )
