"""Choose a pulsar's processes, their numbers of harmonics and its outliers, by their evidence.

One chain visits all of the models, as in Carlin and Chib's product space: a process's number of
harmonics is a parameter, and none at all switches it off. It stays in each model in proportion to
that model's evidence times its prior.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from kalman_pta.noise_fitting.chain import Chain
from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.outliers import draw_outliers
from kalman_pta.noise_fitting.priors import HARMONICS, NoisePriors
from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.noise.process import DM_NOISE, RED_HARMONICS, RED_NOISE, SCATTERING_NOISE
from kalman_pta.physics.observations import ToaSeries

_SETTLING, _SWEEPS = 40, 100
_JUMPS = 3  # between models, for each process in a sweep
# The prior odds of each process. Most of its prior is too faint to see, so one that is not there
# has a Bayes factor of about 0.6. Where data cannot tell them apart, dispersion is the commonest.
_ODDS = {RED_NOISE: 0.5, DM_NOISE: 1.0, SCATTERING_NOISE: 0.2}
_USUAL = 3.0  # the prior odds of the usual number of harmonics, against any one other
_STARTS = {"efac": 1.0, "equad": -7.5, "ecorr": -7.0, "log10_A": -13.5, "gamma": 3.0, "Amp": -7.0}


@dataclass(frozen=True, eq=False)
class Selection:
    harmonics: dict[str, int]  # of each optional process, which has none if it is dropped
    probabilities: dict[str, float]  # that each is there
    outliers: FloatArray  # the probability of each TOA
    values: dict[str, float]  # where the chain last was, in the chosen model


def select(series: ToaSeries, priors: NoisePriors, rng: np.random.Generator) -> Selection:
    # Beyond one harmonic for every two days with TOAs, a process is white noise by another name.
    most = max(RED_HARMONICS, len(np.unique(series.mjd.round())) // 2)
    choices = np.array([0, *(count for count in HARMONICS if count <= most)])
    model = Model(
        series, priors.settings | {f"{n}_components": choices[-1] for n in priors.optional}
    )
    names = [term.name for term in model.processes]
    optional = [names.index(name) for name in priors.optional]
    chain, visits = Chain(model, _start(model), rng), []
    chances = np.zeros(len(chain.inflation))
    for sweep in range(-_SETTLING, _SWEEPS):
        chain.marginal_steps()
        # At first every process is on, so that each can find what it has to explain.
        for _ in range(_JUMPS if sweep > -_SETTLING // 2 else 0):
            _jump(chain, optional, choices)
            visits += [(chain.counts[optional], chain.x)] * (sweep >= 0)
        residuals = chain.residuals()
        chain.inflation, now = draw_outliers(model, chain.x, chain.inflation, residuals, rng)
        chances += now * (sweep >= 0) / _SWEEPS
        chain.white_step(residuals)
    counts = np.array([each for each, _ in visits])
    chosen = _commonest(counts)
    gaps = np.abs(counts - chosen).sum(axis=1)
    nearest = np.where((np.sign(counts) == np.sign(chosen)).all(axis=1), gaps, np.inf)
    by_toa = np.zeros(len(series.mjd))
    np.maximum.at(by_toa, model.rows.toas, chances.clip(max=1))
    return Selection(
        dict(zip(priors.optional, chosen.tolist(), strict=True)),
        dict(zip(priors.optional, (counts > 0).mean(axis=0).tolist(), strict=True)),
        by_toa,
        model.named(visits[np.flatnonzero(nearest == nearest.min())[-1]][1]),
    )


def _start(model: Model) -> FloatArray:
    start = (model.low + model.high) / 2
    for ending, value in _STARTS.items():
        start[[key.endswith(ending) for key in model.keys]] = value
    return start.clip(model.low, model.high)


def _jump(chain: Chain, optional: list[int], choices: IntArray) -> None:
    """Offer each process another number of harmonics, and two of them each other's spectra."""
    rng, spectra = chain.rng, chain.model.spectra
    weights = np.where(choices == RED_HARMONICS, _USUAL, 1.0)
    odds = np.array([_ODDS.get(term.name, 1.0) for term in chain.model.processes])
    for p in optional:
        weights[0] = weights[1:].sum() / odds[p]
        counts = chain.counts.copy()
        counts[p] = rng.choice(choices, p=weights / weights.sum())  # the prior, which then cancels
        if not chain.counts[p]:  # the data say nothing of a process that is off
            chain.x, slots = chain.x.copy(), spectra[p]
            chain.x[slots] = rng.uniform(chain.model.low[slots], chain.model.high[slots])
        if counts[p] != chain.counts[p]:
            chain.step(chain.x, counts)
    if pairs := list(combinations(optional, 2)):
        pair, x, counts = list(pairs[rng.integers(len(pairs))]), chain.x.copy(), chain.counts.copy()
        x[spectra[pair]], counts[pair] = x[spectra[pair[::-1]]], counts[pair[::-1]]
        chain.step(x, counts, ln_priors=np.log(odds) @ (np.sign(counts) - np.sign(chain.counts)))


def _commonest(counts: IntArray) -> IntArray:
    """The likeliest set of processes, and within that each one's likeliest number of harmonics."""
    ((present, _),) = Counter(map(tuple, counts > 0)).most_common(1)
    within = counts[((counts > 0) == present).all(axis=1)]
    return np.array([np.bincount(column).argmax() for column in within.T], dtype=int)
