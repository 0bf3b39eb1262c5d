"""One pulsar's likelihood as a function of its noise, with every coefficient integrated out.

    y = M β + F a + n

The timing parameters β have flat priors, the processes' coefficients a have the standard
deviations s, and n has the covariance N of `white`. With <u|v> = uᵀ N⁻¹ v less what M can fit,

    -2 ln L = <y|y> - <y|F s> A⁻¹ <F s|y> + ln |A| + ln |Mᵀ N⁻¹ M| + ln |N|,    A = I + <F s|F s>.

The products cost a pass over the data. After that the processes' parameters cost only A's factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from kalman_pta.noise_fitting.measurements import Measurements
from kalman_pta.noise_fitting.white import Blocks, local_products, variances
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled

_AUDIBLE = 1e-5  # the (signal / noise)² below which a column is left out of A


class Basis(NamedTuple):
    """The columns F. Each is a function of the epoch, times its process's weight in each row."""

    weights: FloatArray  # indexed [row, process]
    functions: FloatArray  # indexed [epoch, column]
    cuts: IntArray  # process p has the columns from cuts[p] up to cuts[p + 1]

    @classmethod
    def of(cls, rows: Measurements, parts: Sequence[tuple[FloatArray, FloatArray]]) -> "Basis":
        """From each process's weights and functions."""
        weights = np.column_stack([np.empty((len(rows.toas), 0)), *(each for each, _ in parts)])
        functions = np.hstack([np.empty((len(rows.epoch_times), 0)), *(each for _, each in parts)])
        cuts = np.cumsum([0, *(each.shape[1] for _, each in parts)])
        return cls(np.ascontiguousarray(weights), np.ascontiguousarray(functions), cuts)

    @property
    def parts(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.cuts.tolist())]

    def by_epoch(self, coefficients: FloatArray) -> FloatArray:
        """Each process before its weights, indexed [epoch, process]."""
        found = np.empty((len(self.functions), len(self.cuts) - 1))
        for p, part in enumerate(self.parts):
            found[:, p] = self.functions[:, part] @ coefficients[part]
        return found


@dataclass(frozen=True, eq=False)
class Products:
    matrix: FloatArray  # <u|v> of y and then F's columns
    timing_factor: FloatArray  # L, with L Lᵀ = Mᵀ N⁻¹ M
    explained: FloatArray  # L⁻¹ Mᵀ N⁻¹ [y, F]
    ln_determinant: float

    @classmethod
    def of(
        cls,
        rows: Measurements,
        blocks: Blocks,
        basis: Basis,
        y: FloatArray,
        sizes: FloatArray,
        inflation: FloatArray,
    ) -> "Products":
        """`inflation` multiplies the white variance of each outlier."""
        dense, timing = np.column_stack([rows.timing, y]), rows.timing.shape[1]
        weights, functions, cuts = basis
        local, sums, ln_determinant = local_products(
            blocks, sizes, inflation, dense, weights, rows.epochs, functions, cuts
        )
        gram, width, parts = -(local.T @ local), timing + 1, basis.parts
        dense *= (inflation * variances(blocks, sizes))[:, None] ** -0.5
        gram[:width, :width] += dense.T @ dense
        among = gram[width:, width:]
        for p, part in enumerate(parts):
            gram[:width, width:][:, part] += sums[p, :, :width].T @ functions[:, part]
        for p, q in combinations_with_replacement(range(len(parts)), 2):
            if p == q:  # BLAS has a quicker way with a matrix and its own transpose
                own = functions[:, parts[p]] * np.sqrt(sums[p, :, width + p, None])
                among[parts[p], parts[p]] += own.T @ own
            else:
                own = functions[:, parts[p]] * sums[p, :, width + q, None]
                among[parts[p], parts[q]] += own.T @ functions[:, parts[q]]
        factor = np.linalg.cholesky(gram[:timing, :timing])
        explained = np.linalg.inv(factor) @ gram[:timing, timing:]
        # From here on only the upper triangle is right, and only that is read.
        matrix = gram[timing:, timing:] - explained.T @ explained
        return cls(matrix, factor, explained, ln_determinant + 2 * np.log(np.diag(factor)).sum())

    def ln_likelihood(self, scales: FloatArray) -> float:
        """Up to a constant that depends on the TOAs alone."""
        try:
            _, factor, misfit = _factored(self.matrix, scales)
        except np.linalg.LinAlgError:  # noise so loud that rounding swamps the I in A
            return -np.inf
        return float(-(misfit + self.ln_determinant) / 2 - np.log(np.diag(factor)[:-1]).sum())

    def coefficients(
        self, scales: FloatArray, rng: np.random.Generator | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """β and a: their posterior means, or with `rng` a draw."""
        normals = rng.standard_normal if rng else np.zeros
        (audible, factor, _), found = _factored(self.matrix, scales), np.zeros(len(scales))
        target = factor[-1, :-1] + normals(len(audible))
        found[audible] = scales[audible] * _back_substituted(factor[:-1, :-1], target)
        target = self.explained @ np.append(1, -found) + normals(len(self.explained))
        return _back_substituted(self.timing_factor, target), found

    def scores(self, scales: FloatArray) -> FloatArray:
        """The signal-to-noise ratio of each of the last columns, which have no scales."""
        (audible, factor, _), first = _factored(self.matrix, scales), 1 + len(scales)
        shared = scales[audible, None] * self.matrix[1 + audible, first:]
        fitted = solve_triangular(factor[:-1, :-1], shared, lower=True)
        powers = np.diag(self.matrix)[first:] - (fitted**2).sum(axis=0)
        products = self.matrix[0, first:] - factor[-1, :-1] @ fitted
        # What the timing model takes whole leaves only rounding.
        seen = powers > 1e-9 * max(powers.max(), (self.explained[:, first:] ** 2).sum(axis=0).max())
        return np.where(seen, products, 0) / np.sqrt(np.where(seen, powers, 1))


def _back_substituted(factor: FloatArray, values: FloatArray) -> FloatArray:
    return solve_triangular(factor, values, lower=True, trans=1, check_finite=False)


@compiled
def _factored(matrix: FloatArray, scales: FloatArray) -> tuple[IntArray, FloatArray, float]:
    """The audible columns; A's Cholesky factor L on them, over a row L⁻¹ <F s|y>; and χ²."""
    audible = np.flatnonzero(scales**2 * np.diag(matrix)[1 : 1 + len(scales)] > _AUDIBLE)
    count, own = len(audible), scales[audible]
    joint = np.empty((count + 1, count + 1))
    for j in range(count):
        row = matrix[1 + audible[j], 1:]
        for k in range(j, count):
            joint[j, k] = joint[k, j] = own[j] * own[k] * row[audible[k]]
        joint[j, j] += 1
        joint[j, count] = joint[count, j] = own[j] * matrix[0, 1 + audible[j]]
    joint[count, count] = 2 * matrix[0, 0] + 1  # anything that keeps the matrix positive
    factor = np.linalg.cholesky(joint)
    return audible, factor, matrix[0, 0] - (factor[count, :count] ** 2).sum()
