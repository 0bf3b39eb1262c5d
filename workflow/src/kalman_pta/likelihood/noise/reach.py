"""How high in frequency a pulsar's fitted red noise reaches.

Shallow noise above its last harmonic would pass for a fast source. More harmonics in every pulsar
would make a search many times slower, so a pulsar has them only where its own evidence rises.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.process import RED_HARMONICS

_MORE_HARMONICS = (45, 68, 100)
_BEYOND_BAND = 2.0  # how far they may reach, over the band's top. A binary chirps past that top
_WORTHWHILE = 1.0  # the gain in ln evidence, for which a pulsar gets more
_TYPICAL_BACKGROUND = (3e-15, 13 / 3)  # which leaves the pulsar's own power law free to be shallow
_INDICES, _AMPLITUDES = 7, 100  # in the sum over the prior


def harmonic_choices(duration: float, top_omega: float) -> list[int]:
    most = _BEYOND_BAND * top_omega * duration / (2 * math.pi)
    return [RED_HARMONICS, *(count for count in _MORE_HARMONICS if count <= most)]


def reaching(
    noise: PowerLaw, common: PowerLaw, model: LinearModel, pulsar: Compressed, top_omega: float
) -> PowerLaw:
    """With the fewest harmonics that explain the pulsar about as well as any number does."""
    counts = harmonic_choices(model.span.duration, top_omega)
    if len(counts) == 1:
        return noise
    amplitude, index = _TYPICAL_BACKGROUND
    shared = amplitude * pulsar.root @ common.columns(model, pulsar.times, index)
    axes, sizes, _ = np.linalg.svd(shared, full_matrices=False)
    whitener = np.eye(len(axes)) + (axes * ((1 + sizes**2) ** -0.5 - 1)) @ axes.T
    choices = [replace(noise, harmonics=count) for count in counts]
    white = replace(pulsar, root=whitener @ pulsar.root, data=whitener @ pulsar.data)
    evidences = np.array([_ln_evidence(each, model, white) for each in choices])
    return choices[(evidences >= evidences.max() - _WORTHWHILE).argmax()]


def _ln_evidence(noise: PowerLaw, model: LinearModel, pulsar: Compressed) -> float:
    """Against no red noise, up to a constant."""
    span, variances = model.span.duration, np.geomspace(*noise.amplitude, _AMPLITUDES)[:, None] ** 2
    sinusoids = pulsar.root @ noise.columns(model, pulsar.times, 0) / noise.scales(span, (1.0, 0.0))
    reached, reduced = np.linalg.qr(sinusoids)
    data = pulsar.data @ reached

    def ln_likelihoods(index: float) -> FloatArray:
        columns = reduced * noise.scales(span, (1.0, index))
        powers, axes = np.linalg.eigh(columns @ columns.T)
        ratios = variances * powers.clip(0)
        return ((data @ axes) ** 2 * ratios / (1 + ratios) - np.log1p(ratios)).sum(axis=1) / 2

    indices = np.linspace(*noise.index, 2 * _INDICES + 1)[1::2]
    return float(logsumexp([ln_likelihoods(index) for index in np.unique(indices)]))
