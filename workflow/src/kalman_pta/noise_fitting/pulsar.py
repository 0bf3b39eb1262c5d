"""Fit one pulsar's noise: choose its model, sample that, and check what is left."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from kalman_pta.io.timing.noise_values import FITTED_SPAN
from kalman_pta.noise_fitting.chain import Chain
from kalman_pta.noise_fitting.measurements import has_dmx
from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.options import Setting
from kalman_pta.noise_fitting.outliers import LIKELY
from kalman_pta.noise_fitting.priors import noise_priors
from kalman_pta.noise_fitting.result import PulsarFit
from kalman_pta.noise_fitting.selection import select
from kalman_pta.noise_fitting.structure import left_over
from kalman_pta.noise_fitting.tracking import tracked
from kalman_pta.numerics.arrays import BoolArray, FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.sampling.convergence import effective_sizes

_SETTLING, _ROUND, _MOST_SWEEPS = 50, 100, 3000
_ENOUGH, _TOO_FEW = 100, 50  # effective samples: at which a chain stops, and below which it fails
_SHORTENING = ("from_mjd", "to_mjd", "radio_mhz", "backend")  # the cuts that can change a span


def check_terms(data: Sequence[ToaSeries], terms: Mapping[str, Mapping[str, Setting]]) -> None:
    """Refuse a slip in any pulsar's before the first is fitted."""
    for series in data:
        if own := terms[series.name]:
            Model(series, noise_priors(series, own, has_dmx(series)).settings)


def fit_pulsar(
    series: ToaSeries, terms: Mapping[str, Setting], seed: int, keep_all: bool = False
) -> PulsarFit:
    """With the user's `terms`, and without the outliers unless it is to `keep_all`."""
    rng = stream(seed, "noise fit", series.name)
    priors = noise_priors(series, terms, has_dmx(series))
    chosen = select(series, priors, rng)
    kept = keep_all | (chosen.outliers <= LIKELY)
    off = [name for name, count in chosen.harmonics.items() if not count]
    dropped = {f"{name}_{end}" for name in off for end in ("log10_A", "gamma", "components")}
    settings = priors.settings | {f"{name}_components": n for name, n in chosen.harmonics.items()}
    model = Model(series, {k: v for k, v in settings.items() if k not in dropped}, kept)
    start = np.array([chosen.values[key] for key in model.keys])
    chain = Chain(model, start.clip(model.low, model.high), rng)
    samples, sizes = _sampled(chain)
    x = _typical(model, samples, np.array(chain.ln_likelihoods[-len(samples) :]))
    tracking, free = tracked(model, x, rng), [model.keys[slot] for slot in model.free]
    harmonics = {term.name: len(term.frequencies) for term in model.processes}
    values = model.named(x) | {f"{name}_components": count for name, count in harmonics.items()}
    if series.outliers or any(record[key] for record in series.cuts for key in _SHORTENING):
        values |= dict(
            zip(FITTED_SPAN, (series.mjd.min().item(), series.mjd.max().item()), strict=True)
        )
    summary = {
        "toas": len(series.mjd),
        "outliers": int((~kept).sum()),
        "harmonics": harmonics,
        "probabilities": chosen.probabilities,
        "sweeps": len(samples),
        "effective_samples": float(sizes.min(initial=len(samples))),
        "flags": _flags(free, sizes),
        "warnings": [
            *_warnings(model, samples, kept),
            *filter(None, [left_over(model, x, tracking)]),
        ],
        "notes": list(priors.notes),
        "noise_terms": dict(terms),
    }
    table = pd.DataFrame(samples[:, model.free], columns=free)
    outliers = _described(series, chosen.outliers)[~kept].sort_values(["mjd", "radio_mhz"])
    return PulsarFit(series.name, values, table, outliers, tracking, summary)


def _described(series: ToaSeries, probabilities: FloatArray) -> pd.DataFrame:
    columns = {"pulsar": series.name, "mjd": series.mjd, "radio_mhz": series.radio_mhz}
    columns |= {"backend": series.backends, "probability": probabilities}
    return pd.DataFrame(columns | {"residual_s": series.observed})


def _sampled(chain: Chain) -> tuple[FloatArray, FloatArray]:
    """In rounds, until every free parameter has enough effective samples. Also gives those."""
    free = chain.model.free
    for _ in range(_SETTLING + _ROUND):
        chain.sweep()
    while True:
        for _ in range(_ROUND):
            chain.sweep()
        samples = np.array(chain.past[max(_SETTLING, len(chain.past) // 10) :])
        sizes = effective_sizes(samples[:, free])
        if (sizes >= _ENOUGH).all() or len(chain.past) >= _MOST_SWEEPS:
            return samples, sizes
        every = np.full(len(chain.x), np.inf)
        every[free] = sizes
        chain.attend_to(every)


def _typical(model: Model, samples: FloatArray, ln_likelihoods: FloatArray) -> FloatArray:
    """The medians, unless they fall between two modes. Then it is the likeliest sample."""
    medians = np.median(samples, axis=0)
    fits = model.ln_likelihood(medians) >= np.median(ln_likelihoods) - 1
    return medians if fits else samples[ln_likelihoods.argmax()]


def _flags(keys: list[str], sizes: FloatArray) -> list[str]:
    if (sizes >= _TOO_FEW).all():
        return []
    slowest = keys[sizes.argmin()]
    return [f"its chain has not converged: {slowest} has {sizes.min():.0f} effective samples"]


def _warnings(model: Model, samples: FloatArray, kept: BoolArray) -> list[str]:
    found = []
    places = (np.quantile(samples, 0.5, axis=0) - model.low) / (model.high - model.low + 1e-300)
    loudness = [n for n in model.free if model.logarithmic[n] or model.keys[n].endswith("efac")]
    if names := [model.keys[n] for n in loudness if places[n] > 0.99]:
        found.append(f"{', '.join(names)} piles up at the top of its prior. Widen that with --term")
    if (share := 1 - kept.mean()) > 0.03:
        found.append(f"{share:.0%} of its TOAs are outliers, which suggests a term that it lacks")
    return found
