"""The pulsar's place on the sky, and the delays of its pulses within the solar system."""

from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.timing.model.geometry import MASSES, Geometry
from kalman_pta.io.timing.model.parameters import Parameters
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.units import KILOPARSEC, YEAR

AU = erfa.AULT  # in seconds
DEGREE, MAS = np.pi / 180, erfa.DMAS2R

_EQUATORIAL, _ECLIPTIC = ("RAJ", "DECJ", "PMRA", "PMDEC"), ("ELONG", "ELAT", "PMELONG", "PMELAT")


@dataclass(frozen=True, eq=False)
class Sky:
    """Unit vectors in the ICRS. East and north are those of the par file's coordinates."""

    toward: Any
    east: Any
    north: Any
    motion: Any  # in rad/s
    acceleration: Any

    @classmethod
    def of(cls, p: Parameters, obliquity: float) -> "Sky":
        names, others = (_ECLIPTIC, _EQUATORIAL) if "ELONG" in p else (_EQUATORIAL, _ECLIPTIC)
        p.require("RAJ", "ELONG")
        p.require(names[1])
        for line in filter(None, map(p.lines.get, others)):
            raise InputError(f"{line.place}: {line.spelling} does not go with {names[0]}.")
        a, d = p(names[0]) * DEGREE, p(names[1]) * DEGREE
        toward, east, north = np.array(
            [
                [np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), np.sin(d)],
                [-np.sin(a), np.cos(a), 0],
                [-np.sin(d) * np.cos(a), -np.sin(d) * np.sin(a), np.cos(d)],
            ]
        ) @ erfa.rx(obliquity * erfa.DAS2R * (names is _ECLIPTIC), np.eye(3))
        motion, acceleration = (
            MAS * (p(names[2] + order) * east + p(names[3] + order) * north) for order in ("", "2")
        )
        return cls(toward, east, north, motion / YEAR, acceleration / YEAR**2)


def _elapsed(p: Parameters, sky: Sky, where: Geometry) -> FloatArray:
    """Seconds from POSEPOCH until each pulse passed the barycentre, near enough."""
    return p.since("POSEPOCH", where.times) + where.observatory @ sky.toward.real


def directions(p: Parameters, sky: Sky, where: Geometry) -> FloatArray:
    moved = sky.toward + np.outer(_elapsed(p, sky, where), sky.motion)
    return moved / np.linalg.norm(moved, axis=1, keepdims=True)


def roemer(p: Parameters, sky: Sky, where: Geometry) -> Any:
    """-r·n(t), with n to second order in time, and the curvature of the wavefront."""
    r, t = where.observatory, _elapsed(p, sky, where)
    along, across = r @ sky.toward, r @ sky.motion
    bend = r @ sky.acceleration - along * (sky.motion @ sky.motion)
    bend = bend - 2 * across * p("PMRV") * MAS / YEAR
    curvature = p("PX") * MAS * (np.vecdot(r, r) - along**2) / (2 * AU)
    return curvature - along - across * t - bend * t**2 / 2


def shapiro(directions: FloatArray, where: Geometry) -> FloatArray:
    """-2 m ln(r + r·n), for each body."""
    return where.topocentric * sum(
        -2 * MASSES[name] * np.log((np.linalg.norm(r, axis=1) + np.vecdot(r, directions)) / AU)
        for name, r in where.bodies.items()
    )


def shklovskii(p: Parameters, sky: Sky, times: Any) -> Any:
    """d μ² t² / 2. F1 takes this in, unless DSHK gives the distance."""
    return p("DSHK") * KILOPARSEC * (sky.motion @ sky.motion) * p.since("POSEPOCH", times) ** 2 / 2
