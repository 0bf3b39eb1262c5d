"""Data sets like a real array's own: without a source for a p-value, and with one to detect."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.search import search
from kalman_pta.experiments.timing import logged, repeated_search
from kalman_pta.io.text.config import Config
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.limits.frequencies import middles
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.noise.process import RED_HARMONICS, Process
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import background_process, red_process
from kalman_pta.physics.resimulation import resimulate
from kalman_pta.physics.simulation import inject
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.planning.response import Response


def fit_noise(data: Sequence[ToaSeries], settings: Config, **more: Any) -> SearchResult:
    """The posterior of the red noise and the background, whatever the config's search assumes.

    A source is fitted too, with its pulsar terms, so that a candidate is not taken for noise.
    """
    priors, usual = priors_of(settings["priors"]), Priors()
    widest: Config = {"log10_rho": usual.log10_rho}
    for name in ("red_amplitude", "red_index", "background"):
        bounds = (*getattr(priors, name), *getattr(usual, name))
        widest[name] = min(bounds), max(bounds)
    model = settings["model"] if SIGNALS[settings["model"]].fits_pulsar_terms else "pulsar"
    return search(
        data,
        **{**settings, "model": model, "priors": replace(priors, **widest)},
        red_noise="fit",
        background="hd",
        background_harmonics=RED_HARMONICS,
        frequency_bins=0,
        _rivals=False,
        **more,
    )


def noise_draws(fit: SearchResult) -> pd.DataFrame:
    """A row for each draw and pulsar. Under correlations, the tables' nth draws go together."""
    own = fit.pulsar_posterior[["pulsar", "red_amplitude", "red_index"]]
    draws = own.groupby("pulsar").cumcount().to_numpy()
    fixed = {"background_index": fit.settings["priors"]["background_index"][0]}
    shared = {name: values.to_numpy()[draws] for name, values in fit.posterior.items()}
    columns = {name: (fixed | shared)[name] for name in ("background", "background_index")}
    counts = own["pulsar"].map(fit.pulsars.set_index("pulsar")["red_harmonics"])
    return own.assign(**columns, draw=draws, red_harmonics=counts).sort_values(["draw", "pulsar"])


def _spectra(rows: pd.DataFrame) -> tuple[Process, dict[str, Process]]:
    counts = rows.get("red_harmonics", [RED_HARMONICS] * len(rows))  # which an older table lacks
    own = map(red_process, rows["red_amplitude"], rows["red_index"], counts)
    background = background_process(*rows[["background", "background_index"]].iloc[0])
    return background, dict(zip(rows["pulsar"], own, strict=True))


def null_array(
    data: Sequence[ToaSeries], draws: pd.DataFrame, seed: int, experiment: str, index: int
) -> list[ToaSeries]:
    drawn = draws[draws["draw"] == index % (draws["draw"].max() + 1)]
    return resimulate(data, *_spectra(drawn), derived_seed(seed, "noise", experiment, index))


def null_batch(
    data: Sequence[ToaSeries],
    draws: pd.DataFrame,
    settings: Config,
    indices: Sequence[int],
    progress: Progress,
) -> pd.DataFrame:
    """A row for each data set."""
    seed, repeated = settings["seed"], repeated_search(data, settings)

    def one(index: int) -> Config:
        mock = null_array(data, draws, seed, "null", index)
        return logged(partial(repeated, mock), seed, "null", index)[1]

    return _table(one, indices, progress)


def injection_batch(
    data: Sequence[ToaSeries],
    draws: pd.DataFrame,
    grid: pd.DataFrame,
    settings: Config,
    indices: Sequence[int],
    progress: Progress,
) -> pd.DataFrame:
    """The indices go round and round the grid, so that more injections keep the earlier ones."""
    seed, repeated = settings["seed"], repeated_search(data, settings)
    cube, names = repeated.cube, SIGNALS[settings["model"]].parameters

    def one(index: int) -> Config:
        f_nhz, h0 = grid[["f_nhz", "h0"]].iloc[index % len(grid)]
        point = stream(seed, "truth", "injection", index).random((1, cube.dimensions))
        (values,) = cube.within((f_nhz * NANOHERTZ,) * 2)[0].sources(point).tolist()
        source = Source(**dict(zip(names, values, strict=True)) | {"h0": h0})
        noise = null_array(data, draws, seed, "injection", index)
        mock = inject(noise, source, seed=derived_seed(seed, "terms", index))
        _, row = logged(partial(repeated, mock), seed, "injection", index)
        return row | {"f_nhz": f_nhz} | source.as_dict()

    return _table(one, indices, progress)


def injection_grid(
    data: Sequence[ToaSeries], draws: pd.DataFrame, settings: Config
) -> pd.DataFrame:
    """Frequencies across the band, and at each the strains that give the config's range of S/N."""
    cube = SIGNALS[settings["model"]].cube(priors_of(settings["priors"]), Span.of(data))
    omegas = middles(cube, settings["sensitivity_frequencies"])
    faintest, loudest = settings["sensitivity_snr"]
    ratios = np.geomspace(faintest, loudest, settings["sensitivity_strains"])
    typical = draws.groupby("pulsar", as_index=False).median()
    strains = np.outer(1 / snr_per_strain(data, *_spectra(typical), omegas), ratios)
    frequencies = np.repeat(omegas, len(ratios)) / NANOHERTZ
    return pd.DataFrame({"f_nhz": frequencies, "h0": strains.ravel().clip(*cube.priors.h0)})


def snr_per_strain(
    data: Sequence[ToaSeries],
    background: Process,
    red_noise: dict[str, Process],
    omegas: FloatArray,
) -> FloatArray:
    """The root mean square, over isotropic sources of unit strain, of √<wave|wave>."""
    span, models = Span.of(data), []
    with serial_blas():
        for series in data:
            model = linear_model(series.with_red_noise("fit"), span)
            red = red_noise[series.name].over(span.duration).scaled_basis(model.times)
            models.append(replace(model, gaussian=np.hstack([model.gaussian, red])))
        found = Response.of(models, [0.0] * len(data), omegas, background.over(span.duration))
    return found.per_strain()[:, 0]


def _table(
    row: Callable[[int], Config], indices: Sequence[int], progress: Progress
) -> pd.DataFrame:
    tick, rows = counter(progress, f"searching {len(indices)} data sets", len(indices)), []
    for index in indices:
        rows.append(row(index))
        tick()
    return pd.DataFrame(rows)
