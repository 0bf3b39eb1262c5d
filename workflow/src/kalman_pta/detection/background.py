"""What a search says of its background: the spectrum and the Bayes factors."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.detection.sources import Sources
from kalman_pta.inference.correct import (
    LN_APPROXIMATE_WEIGHT,
    LN_WEIGHT,
    Correction,
    correct_without_source,
)
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.posterior import spectra
from kalman_pta.inference.several.together import Together
from kalman_pta.likelihood.approximate import Approximate
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.noise_grid import grid_flags
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.noise.correlations import uncorrelated
from kalman_pta.physics.noise.spectra import power_law
from kalman_pta.sampling.importance import POSTERIOR_ROWS, systematic

_DRAWS = 100  # of the source, with which the need for a background is judged


@dataclass(frozen=True, eq=False)
class Beside:
    spectra: pd.DataFrame  # for each row of the posterior: its amplitude, and its index if free
    summary: dict[str, Any]
    flags: tuple[str, ...]


def background_of(fit: Fit, found: Sources, seed: int) -> Beside:
    """Beside all of the sources. `fit` is the search for one, and must have a background."""
    if fit.correction is None or (draws := found.solution.posterior.spectra) is None:
        raise ValueError("this fit has no background")
    model, rng = fit.correction.model, stream(seed, "spectra")
    exact, grid, process = model.exact, model.places.grid, model.process
    ln_grid, error = float(grid.ln_evidences[0] - exact.ln_noise(NO_BACKGROUND)), grid.error(exact)
    ln_spectrum, spectrum_error = _against_power_law(fit, seed)
    factors = _named("common", ln_grid + ln_spectrum, math.hypot(error, spectrum_error))
    ln_null, null_error = fit.null_evidence
    if process.correlation is not uncorrelated:
        factors |= _named("hd", ln_null - ln_spectrum, math.hypot(null_error, spectrum_error))
    # A background counts as the better of the uncorrelated process and the correlated one.
    ln_background = ln_grid + max(ln_spectrum, ln_null)
    preferred = "background" if ln_background >= DECISIVE else "noise"
    if fit.ln_bayes_factor >= DECISIVE:
        if found.several and found.several.together:
            ln_background = ln_grid - _ln_loss_of_several(found.several.together, rng)
        else:
            ln_background = ln_grid + _ln_gain_with(fit, fit.correction)
            ln_background -= _ln_gain_without(fit.problem.approximate, fit.sources[:_DRAWS])
        preferred = "both" if ln_background >= DECISIVE else "source"
    if fit.without_source:
        alone = _spectra(fit.without_source, rng)
    else:
        alone = grid.rule.sample(grid.ln_masses[:, 0], POSTERIOR_ROWS, rng).T
    table = pd.DataFrame(draws, columns=list(process.parameters))
    summary: dict[str, Any] = {"preferred": preferred, **spectrum_intervals(table)}
    summary["without_source"] = spectrum_intervals(pd.DataFrame(alone, columns=table.columns))
    kept = [name for name in table if name in process.free or name != "background_index"]
    summary |= factors | {"ln_odds": ln_background}
    return Beside(table[kept], summary, tuple(grid_flags(error)))


def _named(name: str, ln_bayes_factor: float, error: float) -> dict[str, float]:
    return {f"ln_bayes_factor_{name}": ln_bayes_factor, f"ln_bayes_factor_{name}_error": error}


def _against_power_law(fit: Fit, seed: int) -> tuple[float, float]:
    """ln B of the fit's spectrum with no source and no correlations, and its error."""
    if not (process := fit.problem.background) or process.spectrum is power_law:
        return 0.0, 0.0
    if process.correlation is uncorrelated:
        return fit.null_evidence
    problem = replace(fit.problem, background=replace(process, correlation=uncorrelated))
    found = correct_without_source(problem, stream(seed, "uncorrelated"))
    return found.ln_evidence, found.error


def _spectra(correction: Correction, rng: np.random.Generator) -> FloatArray:
    """Rows of a posterior with no source."""
    particles = correction.particles
    rows = systematic(particles.shares, POSTERIOR_ROWS, rng)
    nodes = correction.backgrounds(particles.points[rows], particles.normals[rows]).nodes
    return spectra(correction, rows, nodes, rng)


def _ln_gain_with(fit: Fit, correction: Correction) -> float:
    """What the source's evidence gains from the fit's own background, over a common power law."""
    if correction.model.is_power_law:
        return max(correction.ln_evidence - fit.ln_common_bayes_factor, 0)
    return correction.ln_evidence - fit.sample.ln_bayes_factor


def _ln_gain_without(approximate: Approximate, sources: FloatArray) -> float:
    """How much higher the source's ln B would be with no background. It is rough when large."""
    beside = logsumexp(approximate.by_background(sources), axis=1)
    return float(logsumexp(approximate.exact(sources, NO_BACKGROUND) - beside, b=1 / len(sources)))


def _ln_loss_of_several(together: Together, rng: np.random.Generator) -> float:
    """The two in one, from each particle's own estimate of Λ under the whole background."""
    particles, exact = together.correction.particles, together.joint.model.exact
    rows = systematic(particles.shares, _DRAWS, rng)
    beside = particles.figures[rows, LN_WEIGHT] - particles.figures[rows, LN_APPROXIMATE_WEIGHT]
    quantiles = rng.random((_DRAWS, len(exact.pulsars), exact.signal.quantiles))
    sources = together.joint.sources(particles.points[rows])
    without = sum(each.ln_ratios for each in exact.draws_of_all(sources, NO_BACKGROUND, quantiles))
    return float(logsumexp(without - beside, b=1 / _DRAWS))


def spectrum_intervals(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Medians and central 90% intervals."""
    quantiles = np.quantile(table, list(QUANTILES.values()), axis=0).T.tolist()
    # The columns `background` and `background_index` are `amplitude` and `index` in a summary.
    keys = [name.removeprefix("background").lstrip("_") or "amplitude" for name in table.columns]
    pairs = zip(keys, quantiles, strict=True)
    return {name: dict(zip(QUANTILES, each, strict=True)) for name, each in pairs}
