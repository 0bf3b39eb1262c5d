"""The columns F of a pulsar's processes, and their products under a weight at each epoch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, pairwise

import numpy as np

from kalman_pta.noise_fitting.measurements import Measurements
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled
from kalman_pta.physics.noise.process import sinusoids


@dataclass(frozen=True, eq=False)
class Basis:
    """Each column is a function of the epoch, times its process's weight in each row."""

    weights: FloatArray  # indexed [row, process]
    functions: FloatArray  # indexed [epoch, column]
    cuts: IntArray  # process p has the columns from cuts[p] up to cuts[p + 1]
    phases: FloatArray | None = None  # in turns, if all the functions are harmonics of one

    @classmethod
    def of(
        cls,
        rows: Measurements,
        parts: Sequence[tuple[FloatArray, FloatArray]],
        fundamental: float | None = None,
    ) -> "Basis":
        """From each process's weights and functions."""
        weights = np.column_stack([np.empty((len(rows.toas), 0)), *(each for each, _ in parts)])
        functions = np.hstack([np.empty((len(rows.epoch_times), 0)), *(each for _, each in parts)])
        cuts = np.cumsum([0, *(each.shape[1] for _, each in parts)])
        phases = fundamental * rows.epoch_times if fundamental else None
        return cls(np.ascontiguousarray(weights), np.ascontiguousarray(functions), cuts, phases)

    @cached_property
    def parts(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.cuts.tolist())]

    def by_epoch(self, coefficients: FloatArray) -> FloatArray:
        """Each process before its weights, indexed [epoch, process]."""
        found = np.empty((len(self.functions), len(self.parts)))
        for p, part in enumerate(self.parts):
            found[:, p] = self.functions[:, part] @ coefficients[part]
        return found

    def fill_gram(self, sums: FloatArray, out: FloatArray) -> None:
        """The upper triangle of the functions' products, under sums[p, epoch, q] for each pair."""
        for p, q in combinations_with_replacement(range(len(self.parts)), 2):
            one, other, weights = self.parts[p], self.parts[q], np.ascontiguousarray(sums[p, :, q])
            if self.phases is None:
                out[one, other] = (self.functions[:, one].T * weights) @ self.functions[:, other]
            else:
                sines, cosines = np.split(weights @ self._overtones, 2)
                _harmonic_products(sines, cosines, out[one, other])

    @cached_property
    def _overtones(self) -> FloatArray:
        """From harmonic 0 to twice the highest."""
        return sinusoids(np.asarray(self.phases), np.arange(np.diff(self.cuts).max() + 1.0))


@compiled
def _harmonic_products(sines: FloatArray, cosines: FloatArray, out: FloatArray) -> None:
    """A product of harmonics j and k is a sum of j + k and j - k, so those sums give them all."""
    rows, columns = out.shape[0] // 2, out.shape[1] // 2
    for j in range(rows):
        for k in range(columns):
            above, below = j + k + 2, abs(j - k)
            odd = sines[below] if j > k else -sines[below]
            out[j, k] = (cosines[below] - cosines[above]) / 2
            out[j, columns + k] = (sines[above] + odd) / 2
            out[rows + j, k] = (sines[above] - odd) / 2
            out[rows + j, columns + k] = (cosines[below] + cosines[above]) / 2
