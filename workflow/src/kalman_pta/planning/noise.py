"""An array's own red noise and background: the medians of their posterior, from the noise grids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kalman_pta.inference.fit import build_exact
from kalman_pta.likelihood.modes import Background
from kalman_pta.likelihood.noise_grid import background_grid, summed_products
from kalman_pta.likelihood.priors import Priors
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.progress import Progress
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.red_noise import red_process

_MEDIANS = np.full((2, 1), 0.5)
_MARGIN = 5.0  # of the noise grid, which is enough for a median


@dataclass(frozen=True, eq=False)
class Noisy:
    """A pulsar whose noise is all known."""

    series: ToaSeries
    sigma: float = 0.0  # of its wandering, over its spin frequency


def own_noise(
    data: Sequence[ToaSeries],
    priors: Priors,
    amplitude: float | None,
    harmonics: int,
    cores: int,
    progress: Progress,
) -> tuple[list[Noisy], Background]:
    """Each pulsar's is fitted beside a common process, whose `amplitude` is too if it is None."""
    exact = build_exact(data, SIGNALS["earth"], priors, harmonics, cores=cores, progress=progress)
    progress("summing over the red noise")
    if amplitude is None:
        grid = background_grid(exact, summed_products(exact), _MARGIN)
        amplitude = float(grid.rule.values_at(grid.ln_masses[:, 0], _MEDIANS)[0, 0])
    background, span = (amplitude, priors.background_index[0]), Span.of(data).duration
    by_name = {series.name: series for series in data}

    def one(n: int) -> Noisy:
        algebra, count = exact.algebras[n], exact.pulsars[n].noise.harmonics
        series = by_name[algebra.model.name]
        size, index = algebra.rule.values_at(algebra.ln_posterior(background), _MEDIANS)[:, 0]
        if not series.fits_red_noise:
            return Noisy(series, float(size) * algebra.model.wanders)
        red = red_process(size, index, max(count, round(series.red_reach * span))).over(span)
        quiet = series.without_red_noise()
        return Noisy(replace(quiet, noise=(*quiet.noise, red)))

    return spread(one, range(len(data)), cores), background
