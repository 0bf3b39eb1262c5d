"""A pulsar term of unknown phase χ, subtracted from what the Earth term has left of the data.

Its amplitudes run round a circle that passes through (A, B) at χ = 0. It needs five products: the
`slopes` <r|c> and <r|s> with what is left, and <c|c>, <s|s> and <c|s>.
"""

import math

import numpy as np

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.elementary import exp, sincos
from kalman_pta.numerics.jit import compiled, inlined
from kalman_pta.physics.waveform import Quartet

_FINEST_PHASES = 2**15


@inlined
def circle(
    radius_squared: float, slope_a: float, slope_b: float, cc: float, ss: float, cs: float
) -> Quartet:
    """What the term adds to ln Λ(χ), as a constant and the p, q and d of `phase_integral`."""
    # (u, v) lies along the axis that the data constrain best.
    half = (cc - ss) / 2
    split = math.sqrt(half * half + cs * cs) + 1e-100
    u, v = (half + split, cs) if half > 0 else (cs, split - half)
    scale = math.sqrt(radius_squared / (u * u + v * v))
    return (
        -radius_squared * (cc + ss) / 4,
        scale * abs(slope_b * u - slope_a * v),
        scale * abs(slope_a * u + slope_b * v),
        radius_squared * split / 2,
    )


@compiled
def circles_at_nodes(radii_squared: FloatArray, products: FloatArray) -> FloatArray:
    """`circle` for each term and node."""
    out = np.empty((4, len(products), products.shape[2]))
    for i in range(len(products)):
        x = products[i]
        for k in range(products.shape[2]):
            found = circle(radii_squared[i], x[0, k], x[1, k], x[2, k], x[3, k], x[4, k])
            out[0, i, k], out[1, i, k], out[2, i, k], out[3, i, k] = found
    return out


def phase_quantiles(
    a: FloatArray, b: FloatArray, products: FloatArray, quantiles: FloatArray | None
) -> FloatArray:
    """χ at the first column of `quantiles`, or else at its mode. `products` has five rows."""
    slope_a, slope_b, cc, ss, cs = products
    # With the amplitudes of `waveform.with_pulsar_term`, ln Λ has two harmonics in χ.
    harmonics = [
        -(a * slope_a + b * slope_b),
        b * slope_a - a * slope_b,
        -(a * a - b * b) * (cc - ss) / 4 - a * b * cs,
        a * b * (cc - ss) / 2 - (a * a - b * b) * cs / 2,
    ]
    shares = np.zeros(len(a)) if quantiles is None else quantiles[:, 0].copy()
    draws, modes = _invert(np.column_stack(harmonics), shares)
    return modes if quantiles is None else draws


@compiled
def _invert(harmonics: FloatArray, quantiles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Quantiles and modes of exp(c1 cos χ + s1 sin χ + c2 cos 2χ + s2 sin 2χ), on a grid."""
    draws, modes, heights = (
        np.empty(len(quantiles)),
        np.empty(len(quantiles)),
        np.empty(_FINEST_PHASES),
    )
    for i in range(len(quantiles)):
        c1, s1, c2, s2 = harmonics[i, 0], harmonics[i, 1], harmonics[i, 2], harmonics[i, 3]
        curvature = math.hypot(c1, s1) + 4 * math.hypot(c2, s2)
        count = int(min(128 + 12 * math.sqrt(curvature), _FINEST_PHASES))
        step = 2 * math.pi / count
        for j in range(count):
            sin, cos = sincos(step * (j + 0.5))
            heights[j] = c1 * cos + s1 * sin + c2 * (cos * cos - sin * sin) + 2 * s2 * sin * cos
        best = np.argmax(heights[:count])
        top, total = heights[best], 0.0
        for j in range(count):
            heights[j] = exp(heights[j] - top)
            total += heights[j]
        left, cell = quantiles[i] * total, 0
        while cell < count - 1 and left > heights[cell]:
            left, cell = left - heights[cell], cell + 1
        draws[i], modes[i] = step * (cell + min(left / heights[cell], 1.0)), step * (best + 0.5)
    return draws, modes
