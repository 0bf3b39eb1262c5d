"""Which noise models a search has."""

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.noise.wandering import Wandering
from kalman_pta.likelihood.priors import Priors
from kalman_pta.physics.noise.correlations import CORRELATIONS
from kalman_pta.physics.noise.parameters import LogUniform, Parameter, Uniform
from kalman_pta.physics.noise.process import Process, harmonics
from kalman_pta.physics.noise.spectra import power_law
from kalman_pta.physics.observations import Span
from kalman_pta.physics.timing_noise import RED_HARMONICS


def own_noise(model: LinearModel, priors: Priors) -> Noise:
    """What is unknown of one pulsar's noise."""
    if model.fits_red_noise:
        names = ("red_amplitude", "red_index")
        return PowerLaw(names, priors.red_amplitude, priors.red_index, RED_HARMONICS)
    return Wandering(priors.wander if model.integrated else priors.sigma)


def common_noise(priors: Priors, count: int) -> PowerLaw:
    """The spectrum that all pulsars share. With no harmonics there is none, and it has one node."""
    names = ("background", "background_index")
    if count == 0:
        return PowerLaw(names, (0.0, 0.0), (0.0, 0.0), 0)
    return PowerLaw(names, priors.background, priors.background_index, count)


def searched_background(kind: str, priors: Priors, count: int, span: Span) -> Process | None:
    """The background that `--background` names, with this many harmonics."""
    if count == 0:
        return None
    parameters: dict[str, Parameter] = {
        "background": LogUniform(*priors.background),
        "background_index": Uniform(*priors.background_index),
    }
    return Process(
        "background", harmonics(span.duration, count), power_law, parameters, CORRELATIONS[kind]
    )
