"""Every signal model of `standard.MODELS`, by the name that `--model` takes."""

from pkgutil import resolve_name

from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.standard import MODELS

SIGNALS: dict[str, Signal] = {name: resolve_name(home)() for name, home in MODELS.items()}
