"""The priors as bilby objects."""

import math
from collections.abc import Iterable

from bilby.core.prior import Cosine, DeltaFunction, LogUniform, Prior, Sine, Uniform

from kalman_pta.likelihood.priors import Bounds, Priors


def _log_uniform(bounds: Bounds, name: str) -> Prior:
    return DeltaFunction(bounds[0], name) if bounds[0] == bounds[1] else LogUniform(*bounds, name)


def source_priors(priors: Priors) -> dict[str, Prior]:
    alpha, delta = Uniform(0, 2 * math.pi, "alpha", boundary="periodic"), Cosine(name="delta")
    if priors.sky:
        alpha, delta = DeltaFunction(priors.sky[0], "alpha"), DeltaFunction(priors.sky[1], "delta")
    return {
        "omega": _log_uniform(priors.omega, "omega"),
        "alpha": alpha,
        "delta": delta,
        "psi": Uniform(0, math.pi / 2, "psi"),
        "phi0": Uniform(0, 2 * math.pi, "phi0", boundary="periodic"),
        "h0": _log_uniform(priors.h0, "h0"),
        "iota": Sine(name="iota"),
    }


def binary_priors(priors: Priors) -> dict[str, Prior]:
    """Before binaries near their merger are left out. What follows from the mass has no prior."""
    found = source_priors(priors) | {"chirp_mass": _log_uniform(priors.chirp_mass, "chirp_mass")}
    following = {"h0": priors.distance_mpc, "omega": priors.reference_mjd}
    return {name: prior for name, prior in found.items() if not following.get(name)}


def free_spectrum_priors(priors: Priors, names: Iterable[str]) -> dict[str, Prior]:
    low, high = priors.log10_rho
    return {x: Uniform(low, high, x) if low < high else DeltaFunction(low, x) for x in names}


def background_priors(priors: Priors) -> dict[str, Prior]:
    """The index is left out if it is fixed."""
    found = {"background": _log_uniform(priors.background, "background")}
    low, high = priors.background_index
    return found | (
        {"background_index": Uniform(low, high, "background_index")} if low < high else {}
    )
