"""Named random streams."""

import zlib

import numpy as np


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """The generator for one purpose. It depends on the seed and the labels, and nothing else."""
    key = [zlib.crc32(label.encode()) if isinstance(label, str) else label for label in labels]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def derived_seed(seed: int, *labels: str | int) -> int:
    """A seed of its own for one part of a larger run."""
    return int(stream(seed, *labels).integers(2**31))
