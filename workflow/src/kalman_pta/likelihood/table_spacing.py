"""Refine the frequency table where it is too coarse to be interpolated at all.

Where the fitted columns absorb a wave, as position and proper motion do at one cycle a year,
<c|c> or <s|s> falls steeply to zero. A cubic can then dip below zero, and a loud source there
would seem to fit the data wonderfully.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.kalman.reduction import CC, PulsarTable
from kalman_pta.numerics.arrays import FloatArray, IntArray

_RELATIVE_TOLERANCE = 0.05  # in a wave's power, anywhere in the band
_ROUNDS, _PARTS = 5, 6  # how often a dip's intervals are split, and into how many


def refined(
    tabulate: Callable[[FloatArray], Sequence[PulsarTable]], omegas: FloatArray, largest_h0: float
) -> Sequence[PulsarTable]:
    """Tables at these frequencies, and at more wherever the timing model absorbs a wave."""
    tables = tabulate(omegas)
    for _ in range(_ROUNDS):
        if not len(intervals := _too_coarse(tables, largest_h0)):
            break
        tables = subdivided(tabulate, tables, intervals, _PARTS)
    return tables


def subdivided(
    tabulate: Callable[[FloatArray], Sequence[PulsarTable]],
    tables: Sequence[PulsarTable],
    intervals: IntArray,
    parts: int,
) -> list[PulsarTable]:
    """With these intervals split."""
    added = splitting(tables[0].omegas, intervals, parts)
    merged, order = np.unique(np.concatenate([tables[0].omegas, added]), return_index=True)
    return [
        replace(old, omegas=merged, products=np.concatenate([old.products, new.products])[order])
        for old, new in zip(tables, tabulate(added), strict=True)
    ]


def _too_coarse(tables: Sequence[PulsarTable], largest_h0: float) -> IntArray:
    """The intervals of the table to split, if any."""
    errors = np.max([_relative_errors(table, largest_h0) for table in tables], axis=0)
    return np.flatnonzero(
        (errors > _RELATIVE_TOLERANCE / 4) & (errors.max() >= _RELATIVE_TOLERANCE)
    )


def intervals_near(grid: FloatArray, omegas: FloatArray) -> IntArray:
    """Those that hold these frequencies, and their neighbours."""
    near = np.searchsorted(grid, omegas)[:, None] + np.arange(-2, 1)
    return np.unique(near.clip(0, len(grid) - 2))


def splitting(grid: FloatArray, intervals: IntArray, parts: int) -> FloatArray:
    """The frequencies that split these intervals."""
    return np.linspace(grid[intervals], grid[intervals + 1], parts + 1)[1:-1].ravel()


def _relative_errors(table: PulsarTable, largest_h0: float) -> FloatArray:
    """For each interval, the cubic's error in a wave's power, as a share of that power.

    Power too small to matter at `largest_h0` does not count. Two intervals at each end get zero.
    """
    x, products = table.omegas, table.products[:, CC:][:, :, [0, -1]]
    differences = products
    for order in range(1, 5):
        differences = np.diff(differences, axis=0) / (x[order:] - x[:-order])[:, None, None]
    fourth = np.maximum(np.abs(differences[1:]), np.abs(differences[:-1]))
    middles = (x[2:-3] + x[3:-2]) / 2
    reach = np.prod(
        [np.abs(middles - x[first : first + len(middles)]) for first in (1, 2, 3, 4)], 0
    )
    error_cc, error_ss, error_cs = (fourth * reach[:, None, None]).transpose(1, 0, 2)

    shares = []
    for end in (products[2:-3], products[3:-2]):
        cc, ss, cs = end.transpose(1, 0, 2)
        floor = (4 * largest_h0) ** -2 + 1e-10 * (np.abs(cc) + np.abs(ss))
        cc, ss = np.abs(cc) + floor, np.abs(ss) + floor
        shares.append(
            (error_cc * ss + error_ss * cc + 2 * error_cs * np.abs(cs)) / (cc * ss - cs**2)
        )
    return np.pad(np.abs(shares).max(axis=(0, 2)), 2)
