"""A search's posterior and evidence as a bilby `Result`, in JSON."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.io.files import FORMAT_VERSION

if TYPE_CHECKING:
    from pandas import DataFrame

    from kalman_pta.detection.result import SearchResult


def as_bilby_json(result: "SearchResult") -> str:
    """Serialise here, since `Result.save_to_file` answers a failed write with a pickle."""
    from bilby.core.prior import Constraint, PriorDict
    from bilby.core.result import Result
    from bilby.core.utils import BilbyJsonEncoder

    from kalman_pta.likelihood.bilby_priors import background_priors, free_spectrum_priors
    from kalman_pta.likelihood.priors import Priors
    from kalman_pta.likelihood.signals.registry import SIGNALS

    signal, posterior = SIGNALS[result.settings["model"]], result.posterior
    bounds = Priors(**result.settings["priors"])
    shared = {name: each for name, each in background_priors(bounds).items() if name in posterior}
    shared |= free_spectrum_priors(bounds, posterior.filter(like="log10_rho").columns)
    priors = PriorDict(signal.bilby_priors(bounds) | shared)
    # Column by column, as `reweight` will take it, which includes any that are fixed.
    ln_prior = sum(prior.ln_prob(posterior[name].to_numpy()) for name, prior in priors.items())
    # It also asks the priors about every other column, and these leave its answer as it is.
    priors |= {name: Constraint(-math.inf, math.inf) for name in posterior if name not in priors}
    if result._likelihoods is not None:
        posterior = _with_likelihoods(posterior, result._likelihoods, [*signal.parameters, *shared])
    # The likelihood is a ratio, so the evidence for noise alone is one.
    content = Result(
        label="bilby",
        sampler="dynesty",
        search_parameter_keys=priors.non_fixed_keys,
        fixed_parameter_keys=priors.fixed_keys,
        priors=priors,
        posterior=posterior.assign(log_prior=ln_prior),
        use_ratio=True,
        log_evidence=result.ln_bayes_factor,
        log_evidence_err=result.ln_bayes_factor_error,
        log_noise_evidence=0.0,
        log_bayes_factor=result.ln_bayes_factor,
        meta_data={"format_version": FORMAT_VERSION, "settings": result.settings},
    )._get_save_data_dictionary()
    return json.dumps(
        {**content, "outdir": ".", "priors": priors._get_json_dict()}, cls=BilbyJsonEncoder
    )


def _with_likelihoods(samples: "DataFrame", known: "DataFrame", keys: list[str]) -> "DataFrame":
    """Looked up by value, since a user may have sorted, thinned or edited the samples."""
    found = samples[keys].merge(known.drop_duplicates(keys), how="left", on=keys)["log_likelihood"]
    return samples.assign(log_likelihood=found.to_numpy()) if found.notna().all() else samples


def stored_likelihoods(path: Path) -> "DataFrame | None":
    """A result opens without them: an older one has none, and its user may have removed this."""
    from pandas import DataFrame

    try:
        samples = DataFrame(json.loads(path.read_bytes())["posterior"]["content"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return samples if "log_likelihood" in samples else None
