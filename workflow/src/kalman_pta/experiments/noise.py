"""Data with no noise values, to test the fit's intervals and the search that follows it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from kalman_pta.analysis.scores import scores
from kalman_pta.experiments.background import drawn_red_noise
from kalman_pta.experiments.timing import configured_search, logged, logged_search
from kalman_pta.io.stored.fits import Fits
from kalman_pta.io.text.config import Config
from kalman_pta.io.timing.fitted import values_of, with_values
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.noise_fitting.options import FIT, Setting
from kalman_pta.noise_fitting.priors import noise_priors
from kalman_pta.noise_fitting.pulsar import fit_pulsar
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.noise.parameters import Uniform
from kalman_pta.physics.noise.process import DM_NOISE, RED_NOISE, SCATTERING_NOISE
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.observatory import Observatory
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation, inject
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ

_EVERY_PROCESS: dict[str, Setting] = dict.fromkeys((RED_NOISE, DM_NOISE, SCATTERING_NOISE), FIT)
# Most of the fit's prior would drown any source, so arrays draw from the part that real ones fill.
_TYPICAL: dict[str, Setting] = {
    "efac": [0.8, 1.6],
    "log10_t2equad": [-7.5, -6.3],
    "log10_ecorr": [-7.5, -6.3],
    RED_NOISE: None,  # which is drawn from the search's priors
    f"{DM_NOISE}_log10_A": [-15, -13.2],
    f"{DM_NOISE}_gamma": [1, 4],
    SCATTERING_NOISE: None,
}
_OUTLIERS = 0.003


@dataclass(frozen=True)
class _Drawing(Observatory):
    """One whose noise is drawn from the priors of a fit with these terms."""

    receivers: tuple[float, ...] = (800.0, 1400.0)
    sub_bands: int = 4
    priors: Mapping[str, Setting] = field(default_factory=dict)

    def terms(self, series: ToaSeries, rng: np.random.Generator) -> list[Term]:
        settings = noise_priors(series, self.priors, has_dmx=False).settings.items()
        drawn = {
            k: rng.uniform(x.low, x.high) if isinstance(x, Uniform) else x for k, x in settings
        }
        return list(with_values(series, drawn, "priors").noise)


def noise_batch(
    settings: Config, pulsars: Sequence[Pulsar], kind: str, indices: Iterable[int], cores: int = 1
) -> pd.DataFrame:
    """A row for each of the `pulsars`, `nulls` or `sources` that `kind` names."""
    one = {"pulsars": _ranks, "nulls": _null, "sources": _source}[kind]
    return pd.concat([one(settings, pulsars, index, cores) for index in indices], ignore_index=True)


def _ranks(settings: Config, pulsars: Sequence[Pulsar], index: int, cores: int) -> pd.DataFrame:
    """The share of each posterior below its truth, which is drawn from the whole prior."""
    plan = _plan(settings, [pulsars[index % len(pulsars)]], "noise pulsars", index)
    (series,) = replace(plan, observatory=_Drawing(priors=_EVERY_PROCESS)).toas()
    with serial_blas():
        fit = fit_pulsar(series, _EVERY_PROCESS, plan.seed)
    row, truth = (
        {"index": index, "seed": plan.seed, "flags": "; ".join(fit.summary["flags"])},
        values_of(series),
    )
    for key, draws in fit.samples.items():
        # One backend serves, as each kind of parameter then has one rank from each pulsar.
        name = str(key).removeprefix(f"{series.backends[index % 2]}_")
        if not name.startswith(tuple(set(series.backends))):
            row |= {name: truth[str(key)], f"{name}_rank": (draws < truth[str(key)]).mean()}
    return pd.DataFrame([row])


def _null(settings: Config, pulsars: Sequence[Pulsar], index: int, cores: int) -> pd.DataFrame:
    data = _array(settings, pulsars, "noise nulls", index, _OUTLIERS)
    search = settings["search"] | {"fit_noise": "all"}
    _, row = logged_search(data, search, settings["seed"], "noise nulls", index, cores)
    return pd.DataFrame([row])


def _source(settings: Config, pulsars: Sequence[Pulsar], index: int, cores: int) -> pd.DataFrame:
    """Beside the same data with their true noise values, and with no outliers."""
    name, search, seed = "noise sources", settings["search"], settings["seed"]
    data, clean = (_array(settings, pulsars, name, index, share) for share in (_OUTLIERS, 0.0))
    signal = SIGNALS[search["model"]]
    cube = signal.cube(priors_of(search["priors"]), Span.of(data))
    (values,) = cube.sources(stream(seed, "source", name, index).random((1, cube.dimensions)))
    source = Source(**dict(zip(signal.parameters, values.tolist(), strict=True)))
    data, clean = (inject(x, source, seed=derived_seed(seed, name, index)) for x in (data, clean))
    more = {"frequency_bins": settings["frequency_bins"], "single_frequencies": 0, "cores": cores}
    result, row = logged(
        lambda own: configured_search(data, search, seed=own, fit_noise="all", **more),
        seed,
        name,
        index,
    )
    row["ln_bayes_factor_true_noise"] = logged_search(clean, search, seed, name, index, cores)[
        0
    ].ln_bayes_factor
    if (bins := result.spectrum) is not None:
        own = bins["f_low_nhz"].searchsorted(source.omega / NANOHERTZ, side="right") - 1
        row["h0_upper_limit"] = bins["h0_upper_limit"].iloc[max(own, 0)]
    samples = result.posterior[list(signal.parameters)].to_numpy()
    return scores(Fits(pd.DataFrame([row | source.as_dict()]), samples[None], signal))


def _array(
    settings: Config, pulsars: Sequence[Pulsar], name: str, index: int, outliers: float
) -> list[ToaSeries]:
    rng, priors = (
        stream(settings["seed"], "truth", name, index),
        priors_of(settings["search"]["priors"]),
    )
    return replace(
        _plan(settings, pulsars, name, index),
        red_noise=drawn_red_noise(priors, sorted(each.name for each in pulsars), rng),
        observatory=_Drawing(outliers=outliers, priors=_TYPICAL),
    ).toas()


def _plan(settings: Config, pulsars: Sequence[Pulsar], name: str, index: int) -> Simulation:
    seed, schedule = (
        derived_seed(settings["seed"], "noise", name, index),
        Schedule(**settings["schedule"]),
    )
    return Simulation(pulsars, Source(h0=0.0), seed, schedule, sigma=0.0)
