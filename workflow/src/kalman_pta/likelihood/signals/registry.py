"""Every signal model, by the name that `--model` takes."""

from kalman_pta.likelihood.signals.binary.model import Binary
from kalman_pta.likelihood.signals.earth_term import EarthTerm
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.pulsar_terms import PulsarTerms

_MODELS: tuple[Signal, ...] = (EarthTerm(), PulsarTerms(), Binary())
SIGNALS = {signal.name: signal for signal in _MODELS}
