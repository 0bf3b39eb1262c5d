"""What a search says of its background: the spectrum and the Bayes factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.inference.correct import Correction
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import spectra
from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.noise_grid import grid_flags
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling.importance import POSTERIOR_ROWS, systematic

_DRAWS = 100  # of the source, with which the need for a background is judged


@dataclass(frozen=True, eq=False)
class Beside:
    spectra: pd.DataFrame  # for each row of the posterior: its amplitude, and its index if free
    summary: dict[str, Any]
    flags: tuple[str, ...]


def background_of(fit: Fit, seed: int) -> Beside:
    """Of a fit that has one."""
    if fit.correction is None or fit.posterior.spectra is None:
        raise ValueError("this fit has no background")
    approximate, process = fit.correction.model.approximate, fit.correction.model.process
    exact, grid, rng = approximate.exact, approximate.grid, stream(seed, "spectra")
    ln_common, error = (
        float(grid.ln_evidences[0] - exact.ln_noise(NO_BACKGROUND)),
        grid.error(exact),
    )
    factors = {"ln_bayes_factor_common": ln_common, "ln_bayes_factor_common_error": error}
    ln_background, flags = ln_common, tuple(grid_flags(error))
    if correlated := fit.without_source:
        alone, ln_background = _spectra(correlated, rng), ln_common + max(correlated.ln_evidence, 0)
        factors |= {
            "ln_bayes_factor_hd": correlated.ln_evidence,
            "ln_bayes_factor_hd_error": correlated.error,
        }
    else:
        alone = grid.rule.sample(grid.ln_masses[:, 0], POSTERIOR_ROWS, rng).T
    # A background counts as the better of the common process and the correlated one.
    preferred = "background" if ln_background >= DECISIVE else "noise"
    if fit.ln_bayes_factor >= DECISIVE:
        ln_gain = fit.correction.ln_evidence - fit.ln_common_bayes_factor  # from correlations
        ln_background = (
            ln_common + max(ln_gain, 0) - _ln_gain_without(approximate, fit.sources[:_DRAWS])
        )
        preferred = "both" if ln_background >= DECISIVE else "source"
    found = fit.posterior.spectra
    names = list(process.parameters)
    summary = {"preferred": preferred, **spectrum_intervals(found, names)}
    summary["without_source"], table = (
        spectrum_intervals(alone, names),
        pd.DataFrame(found, columns=names),
    )
    kept = [name for name in table if name in process.free or name == table.columns[0]]
    return Beside(table[kept], summary | factors | {"ln_odds": ln_background}, flags)


def _spectra(correction: Correction, rng: np.random.Generator) -> FloatArray:
    """Rows of a posterior with no source."""
    particles = correction.particles
    backgrounds = correction.backgrounds(particles.points, particles.normals)
    return spectra(correction, backgrounds, systematic(particles.shares, POSTERIOR_ROWS, rng), rng)


def _ln_gain_without(approximate: Approximate, sources: FloatArray) -> float:
    """How much higher the source's ln B would be with no background. It is rough when large."""
    beside = logsumexp(approximate.by_background(sources), axis=1)
    return float(logsumexp(approximate.exact(sources, NO_BACKGROUND) - beside, b=1 / len(sources)))


def spectrum_intervals(values: FloatArray, names: Sequence[str]) -> dict[str, dict[str, float]]:
    quantiles = np.quantile(values, list(QUANTILES.values()), axis=0).T.tolist()
    # The columns `background` and `background_index` are `amplitude` and `index` in a summary.
    keys = [name.removeprefix("background").lstrip("_") or "amplitude" for name in names]
    pairs = zip(keys, quantiles, strict=True)
    return {name: dict(zip(QUANTILES, each, strict=True)) for name, each in pairs}
