"""One pulsar's part of the `timing` search. Its many short jobs import none of the rest."""

from kalman_pta.io.text.config import Config
from kalman_pta.kalman.compression import Compressed
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.noise.settings import harmonics_of
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.likelihood.solvers import compression
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.observations import Series, Span


def compress_pulsar(series: Series, span: Span, settings: Config) -> Compressed | None:
    """`span` is the array's."""
    harmonics = harmonics_of(settings["background"], settings["background_harmonics"])
    with serial_blas():
        return compression(linear_model(series, span), priors_of(settings["priors"]), harmonics)
