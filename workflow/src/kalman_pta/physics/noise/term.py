"""What every term of a pulsar's noise has: a name, and parameters with values or priors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.noise.parameters import Parameter, Prior, is_free

Rows = BoolArray | IntArray  # a mask, or indices


class Term:
    """The base of frozen dataclasses."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    PER_TOA: ClassVar[tuple[str, ...]] = ("rows",)  # the fields with a row for each TOA, or None

    name: str
    parameters: Mapping[str, Parameter]

    @property
    def free(self) -> list[str]:
        """The parameters that are unknown."""
        return [name for name, each in self.parameters.items() if is_free(each)]

    def values(self, shares: FloatArray) -> FloatArray:
        """Every parameter, for rows of the free ones' shares of the way through their priors."""
        free = dict(zip(self.free, shares.T, strict=True))
        found = np.empty((len(shares), len(self.parameters)))
        for column, (name, each) in zip(found.T, self.parameters.items(), strict=True):
            column[:] = each.at(free.get(name, np.zeros(1))) if isinstance(each, Prior) else each
        return found

    @property
    def known(self) -> dict[str, float]:
        """The value of every parameter, of a term that has no free ones."""
        if self.free:
            raise ValueError(f"{self.name} has a prior for {self.free[0]}, and needs a value.")
        return dict(zip(self.parameters, self.values(np.empty((1, 0)))[0].tolist(), strict=True))

    def with_parameters(self, **changes: Parameter) -> Self:
        return replace(self, parameters={**self.parameters, **changes})

    def take(self, rows: Rows) -> Self:
        """The same noise, in these TOAs alone."""
        arrays = {name: getattr(self, name) for name in self.PER_TOA}
        return replace(self, **{k: each[rows] for k, each in arrays.items() if each is not None})

    @property
    def is_empty(self) -> bool:
        """Whether it touches no TOA."""
        return (rows := getattr(self, "rows", None)) is not None and not rows.any()
