"""Priors so far above the data's noise that double precision cannot hold both."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.priors import Priors

_AMPLITUDES = ("h0", "sigma", "wander", "red_amplitude", "background")
# One pulsar's S/N. Its square, times a double's 2e-16, is the rounding error of ln Λ, and beyond
# this that outweighs the prior's penalty on a pulsar term that cancels the Earth term.
_LOUDEST = 3e8


def check_strain(models: Sequence[LinearModel], priors: Priors) -> None:
    """For a model with pulsar terms. No bound up to the default's is refused."""
    omega = max(priors.omega[0], 2 * math.pi / models[0].span.duration)
    per_strain = max(
        float(np.linalg.norm(each.response / each.errors)) / (omega if each.integrated else 1)
        for each in models
    )
    most = max(math.sqrt(2) * _LOUDEST / per_strain, Priors().h0[1])
    if priors.h0[1] > most:
        raise InputError(
            f"priors: h0 reaches {priors.h0[1]:g}, so far above these data's error bars that the "
            f"likelihood is lost in rounding. Keep both of its bounds at or below "
            f"1e{math.floor(math.log10(most))}."
        )


@contextmanager
def blaming_priors(priors: Priors) -> Iterator[None]:
    """Name the priors that were raised, if the algebra fails. With none, the fault is ours."""
    try:
        yield
    except np.linalg.LinAlgError as error:
        raised = [
            f"{name} reaches {high:g}, where its default ends at {usual:g}"
            for name in _AMPLITUDES
            if (high := getattr(priors, name)[1]) > (usual := getattr(Priors(), name)[1])
        ]
        if not raised:
            raise
        raise InputError(
            f"priors: {', and '.join(raised)}. That is so far above these data's error bars that "
            "the likelihood is lost in rounding. Lower the bounds."
        ) from error
