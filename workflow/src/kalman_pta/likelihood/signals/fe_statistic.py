"""The Fe statistic: the best ln Λ of an Earth term, for one wave and sky position.

That term is linear in four amplitudes, so this is a 4 × 4 solve.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from kalman_pta.kalman.reduction import PulsarTable
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.jit import compiled


def at_likely_sigma(
    tables: Sequence[PulsarTable], band: slice, gains: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Products averaged over σ, indexed [Ω, product, pulsar], and what that choice costs."""
    products, ln_weight = [], np.zeros(len(gains[0]))
    for table, gain in zip(tables, gains, strict=True):
        shares = softmax(table.ln_weights + gain, axis=1)
        products.append(np.einsum("fpk,fk->fp", table.products[band], shares))
        ln_weight += (shares * (table.ln_weights - np.log(shares + 1e-300))).sum(axis=1)
    return np.stack(products, axis=-1), ln_weight


def fe(products: FloatArray, patterns: FloatArray, largest_h0: float) -> FloatArray:
    """Fe and the best amplitudes (A+, B+, A×, B×). Indexed [which, wave, sky cell]."""
    return _solved(_sums(products, patterns), largest_h0**-2)


def _sums(products: FloatArray, patterns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The 4 × 4 systems' distinct entries, indexed [Ω, product, pattern, sky cell]."""
    plus, cross = patterns
    linear = np.tensordot(products[:, :2], np.stack([plus, cross], axis=1), 1)
    pairs = np.stack([plus * plus, plus * cross, cross * cross], axis=1)
    return linear, np.tensordot(products[:, 2:], pairs, 1)


@compiled
def _solved(sums: tuple[FloatArray, FloatArray], ridge: float) -> FloatArray:
    """By LDLᵀ."""
    y, m = sums
    out = np.empty((5, y.shape[0], y.shape[3]))
    for f in range(y.shape[0]):
        for j in range(y.shape[3]):
            cc, ss, cs = m[f, 0, :, j], m[f, 1, :, j], m[f, 2, :, j]
            floor = ridge + 1e-9 * (cc[0] + ss[0] + cc[2] + ss[2])
            i0 = 1 / (cc[0] + floor)
            l10, l20, l30 = cs[0] * i0, cc[1] * i0, cs[1] * i0
            i1 = 1 / (ss[0] + floor - l10 * cs[0])
            m21, m31 = cs[1] - l20 * cs[0], ss[1] - l30 * cs[0]
            l21, l31 = m21 * i1, m31 * i1
            i2 = 1 / (cc[2] + floor - l20 * cc[1] - l21 * m21)
            m32 = cs[2] - l30 * cc[1] - l31 * m21
            l32 = m32 * i2
            i3 = 1 / (ss[2] + floor - l30 * cs[1] - l31 * m31 - l32 * m32)
            z0 = y[f, 0, 0, j]
            z1 = y[f, 1, 0, j] - l10 * z0
            z2 = y[f, 0, 1, j] - l20 * z0 - l21 * z1
            z3 = y[f, 1, 1, j] - l30 * z0 - l31 * z1 - l32 * z2
            a3 = z3 * i3
            a2 = z2 * i2 - l32 * a3
            a1 = z1 * i1 - l21 * a2 - l31 * a3
            out[0, f, j] = (z0 * z0 * i0 + z1 * z1 * i1 + z2 * z2 * i2 + z3 * a3) / 2
            out[1, f, j] = z0 * i0 - l10 * a1 - l20 * a2 - l30 * a3
            out[2, f, j], out[3, f, j], out[4, f, j] = a1, a2, a3
    return out


def best_sources(
    omega: FloatArray, sky: FloatArray, fits: FloatArray, duration: float
) -> FloatArray:
    """Invert the a_L and a_R of `physics.waveform` for ψ, Φ0, h0 and ι."""
    plus, cross = fits[0] - 1j * fits[1], fits[2] - 1j * fits[3]
    left, right = (plus - 1j * cross) / 2, (plus + 1j * cross) / 2
    root_left, root_right = np.sqrt(np.abs(left)) + 1e-30, np.sqrt(np.abs(right)) + 1e-30
    psi = (np.angle(right) - np.angle(left)) / 4
    phi0 = omega * duration / 2 - (np.angle(right) + np.angle(left)) / 2
    iota = np.arccos((root_right - root_left) / (root_right + root_left))
    return np.column_stack([omega, *sky, psi, phi0, (root_left + root_right) ** 2 / 2, iota])
