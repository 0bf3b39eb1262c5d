"""A parameter of the noise has a value or a prior. Equal bounds fix a prior at one value."""

import math
from dataclasses import dataclass

from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def at(self, shares: FloatArray) -> FloatArray:
        """Its quantiles."""
        return self.low + shares * (self.high - self.low)


@dataclass(frozen=True)
class LogUniform:
    low: float
    high: float

    def at(self, shares: FloatArray) -> FloatArray:
        """Its quantiles."""
        return self.low * math.e ** (shares * math.log(self.high / self.low))


Prior = Uniform | LogUniform
Parameter = float | Prior


def is_free(parameter: Parameter) -> bool:
    return isinstance(parameter, Prior) and parameter.low < parameter.high
