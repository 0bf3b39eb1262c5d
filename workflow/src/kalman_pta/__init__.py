"""Kalman-filter searches for continuous gravitational waves in pulsar timing arrays.

The names in `__all__` are the public interface. Each is imported on first use, so that
`kalman-pta --help` and Snakemake start quickly.
"""

from importlib import import_module
from typing import Any

from kalman_pta.version import __version__

_HOMES = {
    "Artefact": "physics.artefacts",
    "BackgroundFit": "background.result",
    "BilbyLikelihood": "detection.bilby_likelihood",
    "Distance": "physics.distances",
    "Forecast": "planning.result",
    "InputError": "errors",
    "InputWarning": "errors",
    "NoiseFit": "noise_fitting.result",
    "Priors": "likelihood.priors",
    "Pulsar": "physics.pulsars",
    "Schedule": "physics.schedule",
    "SearchResult": "detection.result",
    "Source": "physics.source",
    "Vetting": "vetting.result",
    "fit_background": "background.fit",
    "fit_noise": "noise_fitting.array",
    "forecast": "planning.forecast",
    "from_enterprise": "io.timing.toas",
    "inject": "physics.simulation",
    "read_background_fit": "io.stored.background_fits",
    "read_distances": "io.text.distances",
    "read_forecast": "io.stored.forecasts",
    "read_frequencies": "io.text.frequencies",
    "read_noise_fit": "io.stored.noise_fits",
    "read_pulsars": "io.text.pulsar_table",
    "read_result": "io.stored.results",
    "read_toas": "io.timing.toas",
    "read_vetting": "io.stored.vettings",
    "search": "detection.search",
    "select": "io.selection",
    "simulate": "physics.simulation",
    "simulate_like": "physics.simulation",
    "vet": "vetting.vet",
    "write_background_fit": "reports.background",
    "write_forecast": "reports.forecast",
    "write_frequencies": "io.text.frequencies",
    "write_noise_fit": "reports.noise",
    "write_result": "reports.search",
    "write_vetting": "reports.vetting",
}
__all__ = ["__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
