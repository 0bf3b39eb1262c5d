"""One pulsar's likelihood as a function of its noise, with every coefficient integrated out.

    y = M β + F a + n

The timing parameters β have flat priors, the processes' coefficients a have the standard
deviations s, and n has the covariance N of `white`. With <u|v> = uᵀ N⁻¹ v less what M can fit,

    -2 ln L = <y|y> - <y|F s> A⁻¹ <F s|y> + ln |A| + ln |Mᵀ N⁻¹ M| + ln |N|,    A = I + <F s|F s>.

The products cost a pass over the data. After that the processes' parameters cost only A's factor.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf, dtrtri

from kalman_pta.noise_fitting.basis import Basis
from kalman_pta.noise_fitting.measurements import Measurements
from kalman_pta.noise_fitting.white import Blocks, local_products, variances
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.jit import compiled

_AUDIBLE = 1e-8  # the (signal / noise)² below which a column is left out of A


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
        sums, long, short, ln_determinant = local_products(
            blocks, sizes, inflation, dense, basis.weights, rows.epochs, basis.functions, basis.cuts
        )
        gram, width = np.zeros((long.shape[1],) * 2), timing + 1
        dense *= (inflation * variances(blocks, sizes))[:, None] ** -0.5
        gram[:width, :width] = dense.T @ dense - short.T @ short
        for p, part in enumerate(basis.parts):
            gram[:width, width:][:, part] = sums[p, :, :width].T @ basis.functions[:, part]
        basis.fill_gram(sums[:, :, width:], gram[width:, width:])
        if len(long):
            gram -= long.T @ long
        factor = np.linalg.cholesky(gram[:timing, :timing])
        explained = dtrtri(factor, lower=True)[0] @ gram[:timing, timing:]
        # From here on only the upper triangle is right, and only that is read.
        matrix = dsyrk(-1.0, explained.T, 1.0, gram[timing:, timing:].T, lower=True).T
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

    def of_part(self, part: slice, scales: FloatArray) -> "Products":
        """Of some columns alone, with the others integrated out at these scales."""
        others, own = scales.copy(), slice(1 + part.start, 1 + part.stop)
        others[part] = 0
        (audible, factor, misfit), matrix = _factored(self.matrix, others), self.matrix
        before, after = np.split(1 + audible, [audible.searchsorted(part.start)])
        shared = others[audible, None] * np.vstack([matrix[before, own], matrix[own, after].T])
        fitted = dtrsm(1.0, factor[:-1, :-1], shared, lower=True) if len(audible) else shared
        left = np.empty((1 + shared.shape[1],) * 2)
        left[0] = np.append(misfit, matrix[0, own] - factor[-1, :-1] @ fitted)
        left[1:, 1:] = matrix[own, own] - fitted.T @ fitted
        ln_determinant = self.ln_determinant + 2 * np.log(np.diag(factor)[:-1]).sum()
        return Products(left, self.timing_factor, self.explained[:, own], ln_determinant)

    def scores(self, scales: FloatArray) -> FloatArray:
        """The signal-to-noise ratio of each of the last columns, which have no scales."""
        last = slice(len(scales), len(self.matrix) - 1)
        own = self.of_part(last, np.pad(scales, (0, last.stop - last.start)))
        products, powers = own.matrix[0, 1:], np.diag(own.matrix)[1:]
        # What the timing model takes whole leaves only rounding.
        seen = powers > 1e-9 * max(powers.max(), (own.explained**2).sum(axis=0).max())
        return np.where(seen, products, 0) / np.sqrt(np.where(seen, powers, 1))


def _back_substituted(factor: FloatArray, values: FloatArray) -> FloatArray:
    return solve_triangular(factor, values, lower=True, trans=1, check_finite=False)


def _factored(matrix: FloatArray, scales: FloatArray) -> tuple[IntArray, FloatArray, float]:
    """The audible columns; A's Cholesky factor L on them, over a row L⁻¹ <F s|y>; and χ²."""
    audible, upper = _joint(matrix, scales)
    factor, failed = dpotrf(upper.T, lower=True, clean=False, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the noise's covariance is lost in rounding")
    return audible, factor, matrix[0, 0] - factor[-1, :-1] @ factor[-1, :-1]


@compiled
def _joint(matrix: FloatArray, scales: FloatArray) -> tuple[IntArray, FloatArray]:
    """The audible columns, and the upper triangle of A beside <F s|y>."""
    audible = np.flatnonzero(scales**2 * np.diag(matrix)[1 : 1 + len(scales)] > _AUDIBLE)
    count, own = len(audible), scales[audible]
    joint = np.empty((count + 1, count + 1))
    for j in range(count):
        row = matrix[1 + audible[j], 1:]
        for k in range(j, count):
            joint[j, k] = own[j] * own[k] * row[audible[k]]
        joint[j, j] += 1
        joint[j, count] = own[j] * matrix[0, 1 + audible[j]]
    joint[count, count] = 2 * matrix[0, 0] + 1  # anything that keeps the matrix positive
    return audible, joint
