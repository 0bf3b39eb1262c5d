"""Sums over runs of an array. Run n is from starts[n] up to starts[n + 1]."""

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.numerics.elementary import exp, log
from kalman_pta.numerics.jit import compiled


def starts_of(labels: IntArray) -> IntArray:
    """Of the runs of equal labels."""
    return np.concatenate([[0], np.flatnonzero(labels[1:] != labels[:-1]) + 1, [len(labels)]])


def picked_in_runs(ln_masses: FloatArray, starts: IntArray, quantiles: FloatArray) -> IntArray:
    """The entry at one quantile of each run."""
    shares = np.exp(ln_masses - np.repeat(ln_sums(ln_masses, starts), np.diff(starts)))
    # Each run's shares add up to one, so run n fills n to n + 1 of their sum.
    found = np.searchsorted(shares.cumsum(), np.arange(len(quantiles)) + quantiles)
    return found.clip(starts[:-1], starts[1:] - 1)


@compiled
def ln_sums(values: FloatArray, starts: IntArray) -> FloatArray:
    """ln Σ exp over each run."""
    runs = len(starts) - 1
    tops, totals, shifted = np.empty(runs), np.zeros(runs), np.zeros(len(values))
    for n in range(runs):
        top = -np.inf
        for k in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            top = max(top, values[k])
        for k in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            shifted[k] = values[k] - top
        tops[n] = top
    for k in range(len(shifted)):
        shifted[k] = exp(shifted[k])
    for n in range(runs):
        for k in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            totals[n] += shifted[k]
    for n in range(runs):
        tops[n] += log(totals[n])
    return tops


@compiled
def ln_column_sums(values: FloatArray, starts: IntArray) -> FloatArray:
    """ln Σ exp over each run of rows."""
    sums, totals = np.empty((len(starts) - 1, values.shape[1])), np.empty(values.shape[1])
    for n in range(len(sums)):
        tops = sums[n]
        tops[:], totals[:] = -np.inf, 0.0
        for row in range(starts[n], starts[n + 1]):
            for k in range(len(tops)):
                tops[k] = max(tops[k], values[row, k])
        for row in range(starts[n], starts[n + 1]):
            for k in range(len(tops)):
                totals[k] += exp(values[row, k] - tops[k])
        for k in range(len(tops)):
            tops[k] += log(totals[k])
    return sums
