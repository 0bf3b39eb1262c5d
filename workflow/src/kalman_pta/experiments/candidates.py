"""A search for a binary in each of some known galaxies."""

import math
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.search import search
from kalman_pta.errors import InputError
from kalman_pta.io.text.candidates import Candidate
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.pulsar_noise.screening import screen

_FOUND = (
    *("ln_bayes_factor", "ln_bayes_factor_error", "chirp_mass_upper_limit", "h0_upper_limit"),
    *("limited_by_prior", "flags", "warnings"),
)


def search_candidate(
    data: Sequence[ToaSeries], candidate: Candidate, settings: Config, cores: int, **more: Any
) -> tuple[Config, SearchResult | None]:
    """Its row of the table, and its result unless it has a problem.

    A mass needs the chirp, so the model is the binary, under the noise that the config names.
    """
    priors, result = priors_of(settings["priors"]), None
    if not candidate.problem:
        # A misread pulsar is no fault of one row, and stops them all.
        list(screen(data, priors, settings["trust"], cores))
        candidate = _with_distance(candidate)
        try:
            own = {**settings, "model": "binary", "priors": _targeted(priors, candidate)}
            result = search(data, **own, frequency_bins=0, cores=cores, **more)
        except InputError as error:
            candidate = replace(candidate, problem=str(error))
    row = asdict(candidate)
    if problem := row.pop("problem"):
        print(f"warning: {candidate.name or 'a row'} is not searched: {problem}", file=sys.stderr)
    found = _found(result) if result else [None] * len(_FOUND)
    row |= dict(zip(_FOUND, found, strict=True))
    return row | {"problem": problem, "explanation": result and result.explanation}, result


def _with_distance(candidate: Candidate) -> Candidate:
    if candidate.distance_mpc:
        return candidate
    from astropy.cosmology import Planck18  # slow to import

    distance = Planck18.luminosity_distance(candidate.redshift).to_value("Mpc")
    return replace(candidate, distance_mpc=float(distance))


def _targeted(priors: Priors, candidate: Any) -> Priors:
    return replace(
        priors,
        omega=(candidate.f_nhz * NANOHERTZ,) * 2,
        sky=(math.radians(candidate.ra_deg), math.radians(candidate.dec_deg)),
        distance_mpc=candidate.distance_mpc,
        reference_mjd=candidate.reference_mjd,
    )


def _found(result: SearchResult) -> list[object]:
    galaxy = result.galaxy or {}
    return [
        result.ln_bayes_factor,
        result.ln_bayes_factor_error,
        *(galaxy[key] for key in ("chirp_mass_upper_limit", "h0_at_limit", "limited_by_prior")),
        "; ".join(result.flags),
        "; ".join(result.warnings),
    ]
