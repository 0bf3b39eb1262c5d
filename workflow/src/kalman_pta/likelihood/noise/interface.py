"""What a noise model must do: it is a Gaussian process with an amplitude, and perhaps an index."""

from collections.abc import Callable
from typing import Protocol

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.numerics.arrays import FloatArray

# For an index: the noise's variance at unit amplitude in each of its modes, and the data there,
# both in units of all other noise.
Spectrum = Callable[[float], tuple[FloatArray, FloatArray]]


class Noise(Protocol):
    @property
    def names(self) -> tuple[str, ...]:
        """Of its amplitude and any index, as results give them."""

    @property
    def harmonics(self) -> int:
        """The highest multiple of 1 / T that it holds, or zero if the filter's state carries it."""

    def rule(self, model: LinearModel, spectrum: Spectrum, resolution: int) -> Rule:
        """Its nodes. `resolution` multiplies their number along each parameter."""

    def columns(self, model: LinearModel, times: FloatArray, index: float) -> FloatArray:
        """At unit amplitude it is the sum of these, with N(0, 1) coefficients."""
