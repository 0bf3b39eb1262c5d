"""Which noise models a search has."""

from dataclasses import replace

from kalman_pta.kalman.model import LinearModel
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.noise.wandering import Wandering
from kalman_pta.likelihood.priors import Priors
from kalman_pta.physics.noise.correlations import CORRELATIONS, SYSTEMATICS
from kalman_pta.physics.noise.parameters import LogUniform, Parameter, Uniform
from kalman_pta.physics.noise.process import Process, harmonics
from kalman_pta.physics.noise.spectra import Spectrum, free_spectrum, power_law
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


def approximating(priors: Priors, background: Process | None) -> Priors:
    """Those of the approximate likelihood, where a power law of any index stands for a free one."""
    if background and background.spectrum is free_spectrum:
        return replace(priors, background_index=Priors.for_background().background_index)
    return priors


def searched_background(
    kind: str, priors: Priors, count: int, span: Span, spectrum: str = "power-law"
) -> Process | None:
    """With this many harmonics, which may be none."""
    return named_background(kind, priors, count, span, spectrum) if count else None


def named_background(
    kind: str, priors: Priors, count: int, span: Span, spectrum: str = "power-law"
) -> Process:
    """The one that `--background` and `--spectrum` name."""
    parameters: dict[str, Parameter] = {
        "background": LogUniform(*priors.background),
        "background_index": Uniform(*priors.background_index),
    }
    shape: Spectrum = power_law
    if spectrum == "free":
        names = (f"log10_rho_{k}" for k in range(1, count + 1))
        shape, parameters = free_spectrum, dict.fromkeys(names, Uniform(*priors.log10_rho))
    correlation = (CORRELATIONS | SYSTEMATICS)[kind]
    return Process("background", harmonics(span.duration, count), shape, parameters, correlation)
