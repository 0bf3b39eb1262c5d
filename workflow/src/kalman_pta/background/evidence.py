"""What the data say of a background: its spectrum and its Bayes factors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from kalman_pta.inference import correlated
from kalman_pta.inference.fit import Fit
from kalman_pta.inference.level_proposal import LevelProposal
from kalman_pta.inference.noise_proposal import NoiseProposal
from kalman_pta.inference.reweighting import Reweighting
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.modes import NO_BACKGROUND
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.streams import stream
from kalman_pta.sampling.importance import POSTERIOR_ROWS

_DRAWS = 200  # of the source, with which the need for a background is judged
_LARGEST_ERROR = 0.1  # that the quadrature may have in ln B


@dataclass(frozen=True, eq=False)
class BackgroundFit:
    ln_bayes_factor: float  # of a source against none, with the chosen background in both
    ln_bayes_factor_error: float
    guide: Guide
    draws: Reweighting  # from the posterior with a source
    spectra: pd.DataFrame  # each draw's amplitude, and its index if that is free
    summary: dict[str, Any]
    flags: tuple[str, ...]
    diagnostics: dict[str, Any]


def fit_background(fit: Fit, hd: bool, seed: int, progress: Progress) -> BackgroundFit:
    """Finish a fit that has a common process, adding the correlations if `hd`."""
    guide, common, rng = fit.problem.surrogate, fit.reweighting, stream(seed, "background")
    if not isinstance(guide, Guide) or common is None:
        raise ValueError("this fit has no common process")
    rule, exact = guide.survey.rule, guide.exact
    ln_common, common_error = _common_against_none(guide)
    factors = {"ln_bayes_factor_common": ln_common, "ln_bayes_factor_common_error": common_error}
    flags, diagnostics = list(fit.flags), {}
    if not common_error < _LARGEST_ERROR:
        flags.append(f"the sum over backgrounds is off by {common_error:.2g} in ln B")
    ln_factor, error, draws, ln_hd = fit.ln_bayes_factor, fit.ln_bayes_factor_error, common, 0.0
    ln_beside_source = _beside_source(guide, common.sources[:_DRAWS], ln_common)
    alone = rule.sample(guide.survey.ln_masses[:, 0], POSTERIOR_ROWS, rng)
    if hd:
        progress("reweighting to Hellings-Downs correlations, without a source")
        noise = NoiseProposal(exact)
        silent = correlated.without_source(noise, rule, rng)
        progress("reweighting to Hellings-Downs correlations, with one")
        proposal = LevelProposal.of(guide, silent.ln_masses)
        draws = correlated.with_source(
            proposal, noise, fit.problem, fit.pool, silent.ln_factor, rng
        )
        ln_hd, ln_gain = silent.ln_factor, draws.ln_factor - common.ln_factor
        # The common process's own reweighting cancels from the sum, and so does its error.
        ln_factor += ln_gain - ln_hd
        error = math.sqrt(error**2 - common.error**2 + draws.error**2 + silent.error**2)
        ln_beside_source += max(ln_gain, 0)
        alone = rule.spread(silent.nodes, silent.ln_masses, rng)
        factors |= {"ln_bayes_factor_hd": ln_hd, "ln_bayes_factor_hd_error": silent.error}
        flags += [*draws.flags, *silent.flags]
        diagnostics = {
            "common_ln_bayes_factor": fit.ln_bayes_factor,
            "hd_reweighting": draws.diagnostics,
            "hd_reweighting_without_source": silent.diagnostics,
        }
    spectra = rule.spread(draws.nodes, draws.ln_masses, rng)
    free = 1 + (rule.index[0] < rule.index[1])
    summary = {
        "preferred": _preferred(ln_factor, ln_common + max(ln_hd, 0), ln_beside_source),
        **_intervals(spectra),
        "without_source": _intervals(alone),
        **factors,
    }
    table = pd.DataFrame(spectra[:free].T, columns=exact.common.names[:free])
    return BackgroundFit(ln_factor, error, guide, draws, table, summary, tuple(flags), diagnostics)


def _preferred(ln_source: float, ln_background: float, ln_beside_source: float) -> str:
    if ln_source >= DECISIVE:
        return "both" if ln_beside_source >= DECISIVE else "source"
    return "background" if ln_background >= DECISIVE else "noise"


def _common_against_none(guide: Guide) -> tuple[float, float]:
    """ln B without a source, and how far it moves with another quadrature and finer pulsars."""
    exact, rule = guide.exact, guide.survey.rule
    ln_evidence = guide.survey.ln_evidences[0]
    again = rule.interpolated_sum(guide.survey.ln_masses[:, 0])
    peak = rule.values(int((guide.survey.ln_masses[:, 0] - np.log(rule.weights)).argmax()))
    own, twin = (each.ln_noise(peak) - each.ln_noise(NO_BACKGROUND) for each in (exact, exact.twin))
    error = math.hypot(again - ln_evidence, own - twin)
    return float(ln_evidence - exact.ln_noise(NO_BACKGROUND)), error


def _beside_source(guide: Guide, sources: FloatArray, ln_common: float) -> float:
    """ln B of a common process against none, with a source in both. It is rough when large."""
    changes = guide.exact(sources, NO_BACKGROUND) - logsumexp(guide.by_level(sources), axis=1)
    return float(ln_common - logsumexp(changes, b=1 / len(sources)))


def _intervals(spectra: FloatArray) -> dict[str, dict[str, float]]:
    quantiles = np.quantile(spectra, list(QUANTILES.values()), axis=1).T.tolist()
    pairs = zip(("amplitude", "index"), quantiles, strict=True)
    return {name: dict(zip(QUANTILES, values, strict=True)) for name, values in pairs}
