"""The search's likelihood, for other priors and other samplers."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import bilby
import numpy as np
from bilby.core.prior import PriorDict

from kalman_pta.detection.arguments import check_model, prepared
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.inference.find import find
from kalman_pta.inference.fit import build_problem
from kalman_pta.likelihood.bilby_priors import background_priors
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.surrogate import Surrogate
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.inspiral import DOUBLING, merger_rate
from kalman_pta.physics.observations import Series, Span
from kalman_pta.pulsar_noise.screening import screen

_ROUNDING = 1e-9  # the share by which a sampler's value may pass a bound


class BilbyLikelihood(bilby.Likelihood):
    """ln Λ against no source, with each pulsar's noise, phase and distance integrated out.

    The arguments are those of `search`, and the attribute `priors` is the matching `PriorDict`.
    Any of those may be replaced, but the band of `omega` cannot be widened afterwards.
    """

    def __init__(
        self,
        data: Sequence[Series],
        *,
        model: str = "pulsar",
        priors: Priors | None = None,
        red_noise: str | None = None,
        background: str = "none",
        background_harmonics: int | None = None,
        trust: Collection[str] = (),
        distances: Mapping[str, Distance] | None = None,
    ) -> None:
        super().__init__()
        check_model(data, model)
        harmonics = harmonics_of(background, background_harmonics)
        data, priors = prepared(data, model, priors, red_noise, background, distances)
        _check_offered(priors, background)
        for doubt in screen(data, priors, trust, 1):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        process = searched_background(background, priors, harmonics, Span.of(data))
        with serial_blas():
            # As in a search, tables and grids are made finer around any loud peak.
            problem = build_problem(data, model, priors, background=process)
            problem = find(problem, stream(1, "search"))[0].unfocused()
        self._exact, self._band = problem.surrogate.exact, priors.omega
        self._bounds = problem.cube.priors
        self._tables: Surrogate | None = problem.surrogate
        shared = background_priors(priors) if harmonics else {}
        self.priors = PriorDict(self._exact.signal.bilby_priors(self._bounds) | shared)
        if not problem.surrogate.is_exact:
            # Only the exact likelihood is used, and bilby may have to pickle what is kept.
            self._tables, self._ln_silent = (
                None,
                float(problem.approximate.grid.ln_evidences[0]),
            )

    def log_likelihood(self, parameters: Any = None) -> float:
        exact, omega, (low, high) = self._exact, parameters["omega"], self._band
        if not low * (1 - _ROUNDING) <= omega <= high * (1 + _ROUNDING):
            raise InputError(
                f"omega is {omega:g}, outside the {low:g} to {high:g} that this likelihood was "
                "made for. Make it again with wider priors."
            )
        source = np.array([[parameters[name] for name in exact.signal.parameters]], dtype=float)
        if self._tables:
            return float(self._tables.ln_ratio(source, source[:, :0])[0])
        if "chirp_mass" in exact.signal.parameters:
            lifetimes = exact.duration * merger_rate(omega, parameters["chirp_mass"])
            if lifetimes > DOUBLING * (1 + _ROUNDING):
                return -math.inf
        background = self._background(parameters)
        return float(exact(source, background)[0] + exact.ln_noise(background) - self._ln_silent)

    def noise_log_likelihood(self) -> float:
        return 0.0

    def _background(self, parameters: Mapping[str, float]) -> Background:
        if not self._exact.common.harmonics:
            return NO_BACKGROUND
        index = parameters.get("background_index", self._bounds.background_index[0])
        return float(parameters["background"]), float(index)


def _check_offered(priors: Priors, background: str) -> None:
    if background == "hd":
        raise InputError(
            "background: with hd the pulsars' noise cannot be integrated out one by one, so a "
            "search reaches it by a correction. Choose common."
        )
    if priors.distance_mpc is not None or priors.reference_mjd is not None:
        raise InputError(
            "priors: distance_mpc and reference_mjd are for a search. Here omega is the frequency "
            "at the first epoch, and h0 is free; tie them to the mass in your own priors."
        )
