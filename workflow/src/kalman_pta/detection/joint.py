"""The paper's own route: nested sampling of all 7 + 3N parameters with the full filter.

It is slow and can miss the peak. It is here to be compared with the fast search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bilby
import numpy as np
from bilby.core.prior import Prior, PriorDict, Uniform
from bilby.core.result import Result

from kalman_pta.kalman.full import FullFilter
from kalman_pta.likelihood.bilby_priors import source_priors
from kalman_pta.likelihood.priors import Bounds, Priors, log_uniform
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.observations import FrequencySeries
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.source import PARAMETERS, Source
from kalman_pta.sampling.importance import POSTERIOR_ROWS, Weighted

# The paper's median fractional errors on f0 and f1, for a table that gives none.
_TYPICAL_ERRORS = (2.68e-15, 2.31e-5)
_PRIOR_HALF_WIDTH = 1e3  # catalogue errors
_ACCEPTED_STEPS = 25  # in the walk to each new live point; with 4 or 8, ln B can be out by one


@dataclass(frozen=True, eq=False)
class JointFit:
    ln_bayes_factor: float
    ln_bayes_factor_error: float
    sources: FloatArray
    calls: int


class _JointLikelihood(bilby.Likelihood):
    """Each pulsar's f0, f1 and σ are sampled as shares of the way through their priors."""

    def __init__(self, data: Sequence[FrequencySeries], sigma: Bounds) -> None:
        super().__init__()
        self.filter, self.sigma, self.no_source = FullFilter(data), sigma, Source(h0=0).as_array()
        self.keys = [f"{kind}_{n}" for kind in ("f0", "f1", "sigma") for n in range(len(data))]
        self.widths = 2 * _PRIOR_HALF_WIDTH * np.array([_errors(each.pulsar) for each in data]).T

    def log_likelihood(self, parameters: Any = None) -> float:
        shares = np.array([parameters[key] for key in self.keys]).reshape(3, -1)
        source = self.no_source
        if "h0" in parameters:
            source = np.array([parameters[name] for name in PARAMETERS])
        spin = self.filter.spin + self.widths * (shares[:2] - 0.5)
        return self.filter.ln_likelihood(source, log_uniform(self.sigma, shares[2]), spin)


class _Priors(PriorDict):
    """Skips bilby's loops over 3N unit priors, which would cost many times what the filter does."""

    def rescale(self, keys: Sequence[str], theta: Sequence[float]) -> FloatArray:
        values = np.array(theta)
        for index, key in enumerate(keys[: len(PARAMETERS)]):
            values[index] = self[key].rescale(values[index])
        return values

    def evaluate_constraints(self, sample: Any) -> float:
        return 1.0


def _errors(pulsar: Pulsar) -> tuple[float, float]:
    return (
        pulsar.f0_error_hz or _TYPICAL_ERRORS[0] * pulsar.f0_hz,
        pulsar.f1_error_hz_per_s or _TYPICAL_ERRORS[1] * abs(pulsar.f1_hz_per_s),
    )


def joint_fit(
    data: Sequence[FrequencySeries],
    priors: Priors,
    seed: int,
    live_points: int,
    checkpoints: Path,
    checkpoint_seconds: float = 600,
) -> JointFit:
    """Run the Earth-term and the noise-only model, resuming from `checkpoints` if it can."""
    likelihood = _JointLikelihood(data, priors.sigma)
    # A walk's step is refused if it leaves the prior in any of the 3N directions. With walls, only
    # the shortest steps would pass, and no walker would cross from one peak to another.
    noise_priors = {key: Uniform(0, 1, key, boundary="periodic") for key in likelihood.keys}

    def run(label: str, prior: dict[str, Prior]) -> Any:
        bilby.core.utils.random.seed(derived_seed(seed, "bilby", label))
        return bilby.run_sampler(
            likelihood,
            _Priors(prior),
            sampler="dynesty",
            sample="acceptance-walk",
            naccept=_ACCEPTED_STEPS,
            nlive=live_points,
            seed=derived_seed(seed, "dynesty", label),
            outdir=str(checkpoints),
            label=label,
            use_ratio=False,
            resume=True,
            check_point_delta_t=checkpoint_seconds,
            check_point_plot=False,
            print_method="interval-60",
            save=False,
        )

    rng = stream(seed, "joint")
    draws = rng.random((50, len(likelihood.keys)))
    probes = [likelihood.log_likelihood(dict(zip(likelihood.keys, u, strict=True))) for u in draws]
    # Wandering too weak to see can leave ln L constant but for rounding, and dynesty stops on ties.
    if len(set(probes)) < len(probes) / 2:
        noise = Result(log_evidence=probes[0], log_evidence_err=0, num_likelihood_evaluations=0)
    else:
        noise = run("noise", noise_priors)
    signal = run("signal", source_priors(priors) | noise_priors)
    nested = signal.nested_samples.assign(
        **{key: signal.priors[key].peak for key in signal.fixed_parameter_keys}
    )
    samples = Weighted(
        nested[list(PARAMETERS)].to_numpy(), np.log(nested["weights"].to_numpy() + 1e-300)
    )
    return JointFit(
        ln_bayes_factor=float(signal.log_evidence - noise.log_evidence),
        ln_bayes_factor_error=float(np.hypot(signal.log_evidence_err, noise.log_evidence_err)),
        sources=samples.resample(POSTERIOR_ROWS, rng),
        calls=int(signal.num_likelihood_evaluations + noise.num_likelihood_evaluations),
    )
