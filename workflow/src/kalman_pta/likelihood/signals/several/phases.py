"""The average of one pulsar's likelihood over the phases χ of several sources' pulsar terms.

Term k adds cos χ_k and sin χ_k times two waves, so ln Λ is a quadratic in the amplitudes x, which
run round one circle for each source. With Gaussian amplitudes of the same power the mean would be
closed in form. `eliminate` gives that, by integrating the terms out from the last to the first.

`ratio` then puts the terms back on their circles, from the first to the last. Each χ is summed on a
grid, with the next term's mean over its circle in place of that over its Gaussian, and is then
drawn from that grid. This is exact for two sources. For more it is right on average, and it
scatters little unless terms overlap that are not neighbours.
"""

import math

import numpy as np

from kalman_pta.likelihood.signals.circles import circles_at_nodes, phase_quantiles
from kalman_pta.likelihood.signals.phase_integral import ln_mean_on_circle
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.cholesky import unpacked
from kalman_pta.numerics.elementary import log, sincos
from kalman_pta.numerics.jit import compiled
from kalman_pta.numerics.segments import ln_sums, picked_in_runs, starts_of

_PRECISION = 2.0  # of an amplitude on the unit circle, whose mean square is 1/2
_SPACING = 1.3  # of a grid, in the standard deviations of the sharpest peak that there could be
_FEWEST, _MOST = 5, 2**15  # points of a grid
_MARGIN = 25.0  # ln of the ratio to the peak, at which a point is dropped


@compiled
def eliminate(products: FloatArray, terms: int) -> FloatArray:
    """ln of the Gaussian mean of exp(-|r - terms|² / 2), for Gram matrices [draw, entry, node].

    It leaves in the rows of each term the products as they are with the later terms integrated out.
    """
    draws, _, nodes = products.shape
    found, (cosine, sine, volume) = np.empty((draws, nodes)), np.empty((3, nodes))
    for draw in range(draws):
        gram, volume[:] = products[draw], 1.0
        for a in range(2 * terms - 1, 0, -2):
            first, second = a * (a + 1) // 2, (a + 1) * (a + 2) // 2
            cc, cs, ss = gram[first + a], gram[second + a], gram[second + a + 1]
            for i in range(a):
                with_c, with_s = gram[first + i], gram[second + i]
                for n in range(nodes):
                    c, s = cc[n] + _PRECISION, ss[n] + _PRECISION
                    inverse = 1 / (c * s - cs[n] * cs[n])
                    cosine[n] = (s * with_c[n] - cs[n] * with_s[n]) * inverse
                    sine[n] = (c * with_s[n] - cs[n] * with_c[n]) * inverse
                for j in range(i + 1):
                    entry, with_c, with_s = (
                        gram[i * (i + 1) // 2 + j],
                        gram[first + j],
                        gram[second + j],
                    )
                    for n in range(nodes):
                        entry[n] -= cosine[n] * with_c[n] + sine[n] * with_s[n]
            for n in range(nodes):
                determinant = (cc[n] + _PRECISION) * (ss[n] + _PRECISION) - cs[n] * cs[n]
                volume[n] *= math.sqrt(determinant) / _PRECISION
        for n in range(nodes):
            found[draw, n] = -gram[0, n] / 2 - log(volume[n])
    return found


def ratio(products: FloatArray, quantiles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """ln of the true mean over the Gaussian one, and a draw of the phases.

    `products` are what `eliminate` left, at one node for each draw. Each term has two `quantiles`,
    which shift its grid and pick a point of it.
    """
    gram = unpacked(products)
    terms = gram.shape[1] // 2
    phases, ones = np.empty((len(gram), terms)), np.ones(len(gram))
    ln_ratios = _ln_ratios(five := _five(gram, 1))
    for k, a in enumerate(range(1, 2 * terms - 1, 2)):
        later, shared = _five(gram, a + 2), gram[:, a : a + 2, a + 2 : a + 4]
        hidden = _fit(later, *shared[:, 0].T) + _fit(later, *shared[:, 1].T)
        owners, grid, heights = _likely_phases(five, hidden, quantiles[:, 2 * k].copy())
        five, starts = later[owners], starts_of(owners)
        five[:, :2] -= grid[:, 1:2] * shared[owners, 0] + grid[:, 2:] * shared[owners, 1]
        ln_terms = heights + _ln_ratios(five)
        ln_ratios += ln_sums(ln_terms, starts) - ln_sums(heights, starts)
        chosen = picked_in_runs(ln_terms, starts, quantiles[:, 2 * k + 1])
        five, phases[:, k] = five[chosen], grid[chosen, 0]
        gram[:, 0] -= (grid[chosen, None, 1:] @ gram[:, a : a + 2])[:, 0]
    phases[:, -1] = phase_quantiles(-ones, 0 * ones, five.T, quantiles[:, 2 * terms - 1 :])
    return ln_ratios, phases


def _five(gram: FloatArray, a: int) -> FloatArray:
    """The products of the term whose waves are a and a + 1, as `circles` has them."""
    return gram[:, [0, 0, a, a + 1, a], [a, a + 1, a, a + 1, a + 1]]


def _fit(five: FloatArray, with_c: FloatArray, with_s: FloatArray) -> FloatArray:
    """The χ² that a Gaussian term takes out of a wave that has these products with its own."""
    cc, ss, cs = five[:, 2] + _PRECISION, five[:, 3] + _PRECISION, five[:, 4]
    return (ss * with_c**2 + cc * with_s**2 - 2 * cs * with_c * with_s) / (cc * ss - cs**2)


def _ln_ratios(five: FloatArray) -> FloatArray:
    """Of a term's mean over its circle to that over its Gaussian."""
    five = np.ascontiguousarray(five)
    constant, p, q, d = circles_at_nodes(np.ones(len(five)), five[:, :, None])[:, :, 0]
    with_c, with_s, cc, ss, cs = five.T
    volume = (1 + cc / _PRECISION) * (1 + ss / _PRECISION) - (cs / _PRECISION) ** 2
    return constant + ln_mean_on_circle(p, q, d) - (_fit(five, with_c, with_s) - np.log(volume)) / 2


def _likely_phases(
    five: FloatArray, hidden: FloatArray, offsets: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each point's draw, its χ with the cosine and the sine, and its ln Λ up to a constant.

    `hidden` is the curvature that the next term adds once it is on its circle.
    """
    with_c, with_s, cc, ss, cs = five.T
    harmonics = np.column_stack([with_c, with_s, (ss - cc) / 4, -cs / 2])
    curvatures = np.hypot(with_c, with_s) + np.hypot(ss - cc, 2 * cs) + hidden.clip(0)
    counts = (_FEWEST + 2 * np.pi * np.sqrt(curvatures) / _SPACING).clip(max=_MOST).astype(int)
    return _above_margin(harmonics, counts, offsets)


@compiled
def _above_margin(
    harmonics: FloatArray, counts: IntArray, offsets: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    total, kept, own = counts.sum(), 0, np.empty(counts.max())
    owners, grid, heights = np.empty(total, dtype=np.int64), np.empty((total, 3)), np.empty(total)
    for i, count in enumerate(counts):
        (c1, s1, c2, s2), step = harmonics[i], 2 * math.pi / count
        for j in range(count):
            sin, cos = sincos(step * (j + offsets[i]))
            own[j] = c1 * cos + s1 * sin + c2 * (cos * cos - sin * sin) + 2 * s2 * sin * cos
        top = own[:count].max()
        for j in range(count):
            if not own[j] < top - _MARGIN:
                owners[kept], heights[kept] = i, own[j] - top
                grid[kept, 0] = phase = step * (j + offsets[i])
                grid[kept, 2], grid[kept, 1] = sincos(phase)
                kept += 1
    return owners[:kept], grid[:kept], heights[:kept]
