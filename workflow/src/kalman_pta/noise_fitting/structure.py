"""What a fitted model leaves unexplained, and which term might explain it.

Each guess is a matched filter: the signal-to-noise ratio of one shape under the fitted noise, with
the timing model and every process free to take what they can of it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from kalman_pta.noise_fitting.basis import Basis
from kalman_pta.noise_fitting.model import Model
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.physics.noise.delays import dip
from kalman_pta.physics.noise.scaling import ACHROMATIC, DISPERSIVE, SOLAR_WIND, Scaling
from kalman_pta.physics.noise.white import backend_rows
from kalman_pta.physics.units import DAY
from kalman_pta.pulsar_noise.tracking import ljung_box

_SIGNIFICANT = 5.0  # which noise alone reaches in about one pulsar of a thousand
_NOT_WHITE = 1e-4  # a p-value
_STARTS, _BACKEND_STARTS = 150, 30  # dates at which an event is tried
_RECOVERY = 60.0  # days, of the dips that are tried
_FEWEST = 30  # observations, with which one backend is judged


class _Guess(NamedTuple):
    weights: FloatArray
    shapes: FloatArray  # indexed [epoch, trial]
    words: list[str]  # for each trial


def left_over(model: Model, x: FloatArray, tracking: pd.DataFrame) -> str | None:
    """In words, if the whitened residuals are not white."""
    plain, scales, best, words = np.ones(len(model.rows.toas)), model.scales(x), _SIGNIFICANT, ""
    for guess in _guesses(model):
        basis = Basis.of(model.rows, [*model.columns, (guess.weights, guess.shapes)])
        scores = np.abs(model.products(x, plain, basis).scores(scales))
        if scores.max() > best + 1e-3:  # one backend's step is the pulsar's, if no other saw it
            best, words = scores.max(), guess.words[scores.argmax()]
    if words:
        return f"its whitened residuals are not white. At {best:.1f}σ they suggest {words}"
    backends = {k: each["whitened"].to_numpy() for k, each in tracking.groupby("backend")}
    p_values = {k: ljung_box(each) for k, each in backends.items() if len(each) >= _FEWEST}
    failing = [name for name, p in p_values.items() if p * len(p_values) < _NOT_WHITE]
    if len(failing) == 1 < len(p_values):
        return (
            f"its whitened residuals are not white in one backend, {failing[0]}. Cut that, or "
            f"try --term {model.series.name}_group_noise_{failing[0]}"
        )
    if failing or ljung_box(tracking["whitened"].to_numpy()) < _NOT_WHITE:
        return "its whitened residuals are not white, and no dip, step or solar wind explains them"
    return None


def _guesses(model: Model) -> Iterator[_Guess]:
    series, rows, term = model.series, model.rows, f"--term {model.series.name}_"
    mjd = model.first_mjd + rows.epoch_times[:, None] / DAY

    def weights(scaling: Scaling) -> FloatArray:
        return rows.seen(scaling.factors(series), scaling)

    starts = _dates(series.mjd, _STARTS)
    steps = [f"a step near MJD {each:.0f}, which a JUMP or a glitch would fit" for each in starts]
    yield _Guess(weights(ACHROMATIC), 1.0 * (mjd >= starts), steps)
    if (series.radio_mhz > 0).all():
        dips = [
            f"a dip near MJD {each:.0f}. Try {term}dmexp_1_t0={each - 60:.0f}:{each + 60:.0f}"
            for each in starts
        ]
        yield _Guess(weights(DISPERSIVE), dip(mjd, 1.0, starts, _RECOVERY), dips)  # type: ignore[arg-type]
        wind = [f"the solar wind. Try {term}n_earth {term}gp_sw"]
        yield _Guess(weights(SOLAR_WIND), np.ones_like(mjd), wind)
    for name, own in backend_rows(series.backends).items():
        if not own.all() and len(starts := _dates(series.mjd[own], _BACKEND_STARTS)):
            words = [f"a step in one backend, {name}, near MJD {each:.0f}" for each in starts]
            yield _Guess(rows.seen(1.0 * own, ACHROMATIC), 1.0 * (mjd >= starts), words)


def _dates(mjd: FloatArray, most: int) -> FloatArray:
    """Just before each of some days with TOAs. The first few would only pick out single TOAs."""
    days = np.unique(np.floor(mjd))[2:-2]
    return days[:: len(days) // most + 1]
