"""Delays of a known shape. A shape takes MJDs and then its parameters, and gives seconds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.parameters import Parameter
from kalman_pta.physics.noise.scaling import DISPERSIVE, Scaling, Toas
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.units import DAY, YEAR


@dataclass(frozen=True, eq=False)
class Delay(Term):
    PER_TOA: ClassVar = ()

    name: str
    shape: Callable[..., FloatArray]
    parameters: Mapping[str, Parameter]  # by the names of the shape's arguments
    scaling: Scaling = DISPERSIVE

    def seconds(self, toas: Toas) -> FloatArray:
        return self.shape(toas.mjd, **self.known) * self.scaling.factors(toas)


def constant(mjd: FloatArray, amplitude: float) -> FloatArray:
    return np.full(len(mjd), amplitude)


def yearly(mjd: FloatArray, amplitude: float, phase: float) -> FloatArray:
    return amplitude * np.sin(2 * np.pi * mjd * DAY / YEAR + phase)


def bump(mjd: FloatArray, amplitude: float, epoch: float, days: float) -> FloatArray:
    return amplitude * np.exp(-(((mjd - epoch) / days) ** 2) / 2)


def dip(mjd: FloatArray, amplitude: float, epoch: float, days: float) -> FloatArray:
    """A sudden early arrival that recovers exponentially."""
    return -amplitude * (mjd >= epoch) * np.exp(-(mjd - epoch).clip(0) / days)
