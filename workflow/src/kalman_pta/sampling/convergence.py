"""How many independent draws a chain is worth, after Vehtari et al. (2021)."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from kalman_pta.numerics.arrays import FloatArray


def effective_sizes(samples: FloatArray, chains: int = 4) -> FloatArray:
    """For each column. One that drifts, or sticks in a mode for a time, is worth very few.

    The rows are cut into so many equal parts, which are compared as chains of their own.
    """
    length = len(samples) // chains
    ranks = rankdata(samples[-chains * length :], axis=0)
    parts = ndtri((ranks - 0.5) / len(ranks)).reshape(chains, length, -1)
    means = parts.mean(axis=1, keepdims=True)
    powers = np.abs(np.fft.rfft(parts - means, 2 * length, axis=1)) ** 2
    within = np.fft.irfft(powers, axis=1)[:, :length].mean(axis=0) / length
    total = within[0] + means[:, 0].var(axis=0, ddof=1)
    correlations = 1 - (within[0] - within) / np.maximum(total, 1e-300)
    # Geyer's rule: sums over pairs of lags are positive and falling, until noise takes over.
    pairs = correlations[: length - length % 2].reshape(length // 2, 2, -1).sum(axis=1)
    times = 2 * np.minimum.accumulate(pairs.clip(0)).sum(axis=0) - 1
    return len(ranks) / times.clip(1)
