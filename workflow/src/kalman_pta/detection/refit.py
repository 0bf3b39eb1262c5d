"""Fit the noise again beside a candidate, which the first fit has partly taken for noise.

Let θ₀ be the noise that was fitted with no source, and θ₁ that fitted beside the candidate. The
Bayes factor B(θ₀) is too low, and B(θ₁) too high, as noise that suits a source is a poor null.
So each model keeps its own noise, and with Z an evidence,

    B = Z(source | θ₁) / Z(none | θ₀) = B(θ₁) Z(none | θ₁) / Z(none | θ₀).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kalman_pta.inference.fit import Fit
from kalman_pta.kalman.model import toa_order
from kalman_pta.likelihood.noise_grid import ln_no_source
from kalman_pta.noise_fitting.pulsar import fit_pulsar
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.threads import serial_blas, spread
from kalman_pta.physics.observations import Series, ToaSeries
from kalman_pta.pulsar_noise.posteriors import likeliest_waves

_CANDIDATE = 1.0  # the ln B from which the noise is fitted again, well short of a detection
_SCATTER = 1.0  # in ln Z, that one pulsar's fit brings from the luck of its chain


def beside_candidate(
    data: Sequence[Series],
    first: Fit,
    search: Callable[[Sequence[Series]], Fit],
    seed: int,
    progress: Progress,
) -> tuple[Sequence[Series], Fit, dict[str, float] | None]:
    """The data and their search, anew if `first` has a candidate, and each ln B on the way."""
    fitted = [each for each in data if isinstance(each, ToaSeries) and each.fit]
    if not fitted or first.ln_bayes_factor < _CANDIDATE:
        return data, first, None
    exact = first.problem.surrogate.exact
    tick = counter(progress, "fitting the noise again, beside the candidate", len(fitted))

    def one(series: ToaSeries) -> ToaSeries:
        again = _refitted(series, waves[series.name], seed)
        tick()
        return again

    with serial_blas():
        waves = likeliest_waves(first.solution(seed))
        new = {each.name: each for each in spread(one, fitted, exact.cores)}
    second = search(data := [new.get(each.name, each) for each in data])
    with serial_blas():
        own = second.ln_bayes_factor + _ln_no_source(second) - _ln_no_source(first)
    # Integrating over the noise would give a B between these two, whatever the chains' luck.
    low, high = sorted([first.ln_bayes_factor, second.ln_bayes_factor])
    error = min(_SCATTER * math.sqrt(len(fitted)), (high - low) / math.sqrt(12))
    shift = float(np.clip(own, low, high)) - second.ln_bayes_factor
    parts = {"first_noise": first.ln_bayes_factor, "refitted_noise": second.ln_bayes_factor}
    return data, replace(second, null_noise=(shift, error)), parts | {"each_its_own_noise": own}


def against_null_noise(bins: pd.DataFrame | None, fit: Fit) -> pd.DataFrame | None:
    """The bins share the candidate's loss. One with no evidence of its own has none to lose."""
    if bins is None:
        return None
    alike = bins["ln_bayes_factor"]
    return bins.assign(ln_bayes_factor=np.maximum(alike + fit.null_noise[0], alike.clip(upper=0)))


def _refitted(series: ToaSeries, wave: FloatArray, seed: int) -> ToaSeries:
    """Both models must have the same TOAs, so it finds no more outliers."""
    record, left = series.fit or {}, series.residuals.copy()
    left[toa_order(series)] -= wave
    fit = fit_pulsar(replace(series, residuals=left), record["noise_terms"], seed, keep_all=True)
    return replace(fit.applied(series), fit=record | {"harmonics": fit.summary["harmonics"]})


def _ln_no_source(fit: Fit) -> float:
    """ln Z(none | θ), with the search's own red noise and background integrated over."""
    return ln_no_source(fit.problem.surrogate.exact) + fit.null_evidence[0]
