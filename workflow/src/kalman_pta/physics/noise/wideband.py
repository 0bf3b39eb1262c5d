"""Wideband DM measurements, folded into the model of the times of arrival.

The TOAs are T β + noise and the measured DMs are D β + noise, with the same timing parameters β.
Given the DMs, β is Gaussian in the directions that D sees, and as free as ever in the rest. So the
TOAs lose the mean of T β, keep flat columns for the unseen directions, and gain Gaussian ones for
the seen. The likelihood of a source is then exactly the joint one.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.term import Rows

_UNSEEN = 1e-9  # of the largest singular value, once the columns have unit length


@dataclass(frozen=True, eq=False)
class Wideband:
    """The DM measured with each TOA, less the timing model's, in pc/cm³. NaN stands for none."""

    residuals: FloatArray
    errors: FloatArray
    design: FloatArray  # with the columns of the TOAs' design matrix

    def take(self, rows: Rows) -> "Wideband":
        return Wideband(self.residuals[rows], self.errors[rows], self.design[rows])


@dataclass(frozen=True, eq=False)
class Conditioned:
    mean: FloatArray
    flat: FloatArray
    gaussian: FloatArray  # with N(0, 1) coefficients


def given_measurements(
    toa_columns: FloatArray, columns: FloatArray, values: FloatArray
) -> Conditioned:
    """`columns` and `values` are the measurements', divided by their errors."""
    lengths = np.linalg.norm(columns, axis=0)
    touched = lengths > 0
    if not touched.any():
        return Conditioned(np.zeros(len(toa_columns)), toa_columns, toa_columns[:, :0])
    scaled, mixed = (each[:, touched] / lengths[touched] for each in (columns, toa_columns))
    left, sizes, right = np.linalg.svd(scaled, full_matrices=len(scaled) < scaled.shape[1])
    seen = int((sizes > _UNSEEN * sizes[0]).sum())
    gaussian = mixed @ right[:seen].T / sizes[:seen]
    # A direction that neither kind of data sees would leave a column of rounding errors.
    unseen = mixed @ right[seen:].T
    unseen = unseen[
        :, np.linalg.norm(unseen, axis=0) > _UNSEEN * np.linalg.norm(mixed, axis=0).max()
    ]
    flat = np.hstack([toa_columns[:, ~touched], unseen])
    return Conditioned(gaussian @ (values @ left[:, :seen]), flat, gaussian)
