"""The covariance N of all noise that is local in time, and a Gibbs step for its parameters.

    N = D + U S² Uᵀ

D is diagonal, with EFAC and EQUAD. U has a column for each ECORR's epoch, and for each timing
parameter that is as short-lived, such as a DMX range. S holds their sizes. Rows come in blocks that
no column crosses, so with K = I + S Uᵀ D⁻¹ U S Woodbury's identity costs one pass over them:

    N⁻¹ = D⁻¹ - D⁻¹ U S K⁻¹ S Uᵀ D⁻¹,    |N| = |D| |K|.
"""

import math
from typing import NamedTuple

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.jit import compiled, in_place


class Blocks(NamedTuple):
    """A slot is a place in `sizes`, which has each parameter's value with no logarithm."""

    raw_variances: FloatArray  # of each row
    groups: IntArray  # of each row, whose EFAC and EQUADs it has
    slots: IntArray  # of each group's efac, t2equad and tnequad
    row_starts: IntArray  # of each block
    column_starts: IntArray  # likewise
    column_slots: IntArray
    entry_starts: IntArray  # these three are U, by rows
    entry_columns: IntArray
    entries: FloatArray


class Slices(NamedTuple):
    """The parameters that the Gibbs step draws, each with a row."""

    slots: IntArray
    bounds: FloatArray
    logarithmic: BoolArray
    groups: IntArray  # whose EFAC gives way to an EQUAD, or -1
    block_starts: IntArray  # these two list the blocks that each one touches
    blocks: IntArray
    typical: FloatArray  # the raw variance of each group
    efac_bounds: FloatArray  # likewise


@in_place
def _variance(raw: float, slots: IntArray, group: int, sizes: FloatArray) -> float:
    efac, inner, outer = sizes[slots[group, 0]], sizes[slots[group, 1]], sizes[slots[group, 2]]
    return float(efac * efac * (raw + inner * inner) + outer * outer)


@compiled
def variances(blocks: Blocks, sizes: FloatArray) -> FloatArray:
    """D."""
    raw = blocks.raw_variances
    return np.array(
        [_variance(raw[i], blocks.slots, blocks.groups[i], sizes) for i in range(len(raw))]
    )


@compiled
def _workspace(blocks: Blocks) -> FloatArray:
    most = np.diff(blocks.column_starts).max()
    return np.empty((most + 1, most + 1))


@in_place
def _factor(
    blocks: Blocks, b: int, sizes: FloatArray, inflation: FloatArray, r: FloatArray, out: FloatArray
) -> float:
    """-2 ln L of one block's residuals r, up to a constant.

    It leaves K's Cholesky factor L in `out`, and L⁻¹ S Uᵀ D⁻¹ r in the row below.
    """
    first, count = blocks.column_starts[b], blocks.column_starts[b + 1] - blocks.column_starts[b]
    for j in range(count + 1):
        for k in range(j + 1):
            out[j, k] = j == k
    total, product = 0.0, 1.0
    for i in range(blocks.row_starts[b], blocks.row_starts[b + 1]):
        raw = blocks.raw_variances[i]
        variance = inflation[i] * _variance(raw, blocks.slots, blocks.groups[i], sizes)
        weight = 1 / variance
        total += weight * r[i] * r[i]
        product *= raw * weight  # one logarithm serves many rows
        if not 1e-150 < product < 1e150:
            total, product = total - math.log(product), 1.0
        for e in range(blocks.entry_starts[i], blocks.entry_starts[i + 1]):
            j = blocks.entry_columns[e]
            weighted = weight * blocks.entries[e] * sizes[blocks.column_slots[j]]
            out[count, j - first] += weighted * r[i]
            for f in range(blocks.entry_starts[i], e + 1):
                k = blocks.entry_columns[f]
                size = blocks.entries[f] * sizes[blocks.column_slots[k]]
                out[j - first, k - first] += weighted * size
    for k in range(count):
        for j in range(k, count + 1):
            for m in range(k):
                out[j, k] -= out[j, m] * out[k, m]
            out[j, k] = math.sqrt(max(out[k, k], 1.0)) if j == k else out[j, k] / out[k, k]
        total -= out[count, k] ** 2
        product /= out[k, k] ** 2
        if product < 1e-150:
            total, product = total - math.log(product), 1.0
    return total - math.log(product)


@compiled
def local_products(
    blocks: Blocks,
    sizes: FloatArray,
    inflation: FloatArray,
    dense: FloatArray,
    weights: FloatArray,
    epochs: IntArray,
    basis: FloatArray,
    cuts: IntArray,
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """For the columns Z: first the `dense` ones, then each process's `weights` × its `basis`.

    The basis has a row for each epoch, and process p has its columns from cuts[p] to cuts[p + 1].
    Gives each epoch's sums of weights × N⁻¹ × [dense, weights]; L⁻¹ S Uᵀ D⁻¹ Z, which those sums
    leave out for blocks of many epochs, and its dense columns for all other blocks; and ln |N|.
    """
    width, processes, starts = dense.shape[1], weights.shape[1], blocks.column_starts
    is_long = epochs[blocks.row_starts[:-1]] != epochs[blocks.row_starts[1:] - 1]
    long = np.zeros(((np.diff(starts) * is_long).sum(), width + basis.shape[1]))
    short = np.zeros((starts[-1] - len(long), width + processes))
    sums = np.zeros((processes, len(basis), width + processes))
    factor, nothing, ln_determinant = _workspace(blocks), np.zeros(len(dense)), 0.0
    inverses = 1 / (inflation * variances(blocks, sizes))
    pending, done = np.zeros((len(factor), processes)), 0  # the rows of `long` so far
    for b in range(len(is_long)):
        ln_determinant += _factor(blocks, b, sizes, inflation, nothing, factor)
        first, count, end = starts[b], starts[b + 1] - starts[b], blocks.row_starts[b + 1]
        local = long[done : done + count] if is_long[b] else short[first - done :][:count]
        held, done = pending if is_long[b] else local[:, width:], done + count * is_long[b]
        for i in range(blocks.row_starts[b], end):
            for p in range(processes):
                _add(sums[p, epochs[i], :width], inverses[i] * weights[i, p], dense[i])
                _add(sums[p, epochs[i], width:], inverses[i] * weights[i, p], weights[i])
            for e in range(blocks.entry_starts[i], blocks.entry_starts[i + 1]):
                j = blocks.entry_columns[e]
                weighted = inverses[i] * blocks.entries[e] * sizes[blocks.column_slots[j]]
                _add(local[j - first, :width], weighted, dense[i])
                _add(held[j - first], weighted, weights[i])
            if is_long[b] and (i + 1 == end or epochs[i + 1] != epochs[i]):
                for j, p in np.ndindex(count, processes):
                    own, low, high = local[j, width:], cuts[p], cuts[p + 1]
                    _add(own[low:high], pending[j, p], basis[epochs[i], low:high])
                    pending[j, p] = 0
        for j in range(count):
            row = local[j]
            for k in range(j):
                _add(row, -factor[j, k], local[k])
            row *= 1 / factor[j, j]
            for p in range(0 if is_long[b] else processes):
                _add(sums[p, epochs[end - 1]], -row[width + p], row)
    return sums, long, short[:, :width], ln_determinant


@in_place
def _add(total: FloatArray, factor: float, part: FloatArray) -> None:
    if factor:
        for k in range(len(total)):
            total[k] += factor * part[k]


@compiled
def local_coefficients(
    blocks: Blocks, sizes: FloatArray, inflation: FloatArray, r: FloatArray, normals: FloatArray
) -> FloatArray:
    """Of U's columns, given the residuals r: their mean, or with `normals` a draw."""
    factor, found = _workspace(blocks), normals.copy()
    for b in range(len(blocks.row_starts) - 1):
        _factor(blocks, b, sizes, inflation, r, factor)
        own = found[blocks.column_starts[b] : blocks.column_starts[b + 1]]
        for j in range(len(own) - 1, -1, -1):
            own[j] += factor[len(own), j]
            for k in range(j + 1, len(own)):
                own[j] -= factor[k, j] * own[k]
            own[j] /= factor[j, j]
    return found * sizes[blocks.column_slots]


@compiled
def gibbs_step(
    blocks: Blocks,
    slices: Slices,
    sizes: FloatArray,
    inflation: FloatArray,
    r: FloatArray,
    rng: np.random.Generator,
) -> None:
    """Draw each parameter in `sizes` in turn, given the residuals r, by Neal's slice sampling.

    Where error bars are alike, data fix only the sum of what EFAC and EQUAD add. So an EQUAD moves
    along that ridge, with the variance of its typical TOA held.
    """
    work = _workspace(blocks)
    for n, slot in enumerate(slices.slots):
        (low, high), group, held, level = slices.bounds[n], slices.groups[n], 0.0, np.nan
        if group >= 0:
            held = _variance(slices.typical[group], blocks.slots, group, sizes)
        trial = start = math.log10(sizes[slot]) if slices.logarithmic[n] else sizes[slot]
        while True:
            sizes[slot] = 10**trial if slices.logarithmic[n] else trial
            height = (
                _give_way(blocks.slots[group], slices, group, held, sizes) if group >= 0 else 0.0
            )
            if height > -np.inf:
                for b in slices.blocks[slices.block_starts[n] : slices.block_starts[n + 1]]:
                    height -= _factor(blocks, b, sizes, inflation, r, work) / 2
            if np.isnan(level):
                level = height - rng.exponential()
            elif height >= level or high - low < 1e-12:
                break
            else:
                low, high = (trial, high) if trial < start else (low, trial)
            trial = rng.uniform(low, high)


@in_place
def _give_way(slots: IntArray, slices: Slices, group: int, held: float, sizes: FloatArray) -> float:
    """Set the EFAC that keeps the typical variance, and give the ln of its prior in that."""
    scaled = slices.typical[group] + sizes[slots[1]] ** 2
    efac = math.sqrt(max(held - sizes[slots[2]] ** 2, 1e-300) / scaled)
    sizes[slots[0]] = efac
    inside = slices.efac_bounds[group, 0] <= efac <= slices.efac_bounds[group, 1]
    return -math.log(efac * scaled) if inside else -np.inf
