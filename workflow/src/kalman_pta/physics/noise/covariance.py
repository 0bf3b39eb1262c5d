"""A pulsar's terms at their values, as the arrays that the filter and the simulator take.

    residuals = (flat columns) β + (Gaussian columns) a + epoch noise + white noise

Red noise is not among them, since what stands for it depends on the array: see `red_columns`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kalman_pta.numerics.arrays import FloatArray, IntArray
from kalman_pta.physics.noise.delays import Delay
from kalman_pta.physics.noise.process import RED_HARMONICS, RED_NOISE, Columns, Process
from kalman_pta.physics.noise.scaling import DISPERSION
from kalman_pta.physics.noise.white import Ecorr, Epochs, White, epochs_of
from kalman_pta.physics.noise.wideband import Conditioned, given_measurements
from kalman_pta.physics.units import DAY

if TYPE_CHECKING:
    from kalman_pta.physics.observations import Span, ToaSeries

# Columns are dropped, weakest first, until their summed (signal / noise)² would pass this. No
# variance in any direction then changes by a larger share.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class Covariance:
    """In the order of the series' rows."""

    errors: FloatArray
    epochs: IntArray  # TOAs with one label share their ECORR
    ecorr: FloatArray
    flat: FloatArray  # the timing model, less what wideband DMs measure
    gaussian: FloatArray  # with N(0, 1) coefficients


def covariance(series: "ToaSeries") -> Covariance:
    shared, given = epochs(series), _given_dms(series)
    others = side_by_side(_columns(series, dispersive=False), shared.columns)
    gaussian = side_by_side(given.gaussian, _audible(others, series.errors))
    return Covariance(series.errors, shared.labels, shared.ecorr, given.flat, gaussian)


def epochs(series: "ToaSeries") -> Epochs:
    return epochs_of(series.terms(Ecorr), series.mjd * DAY, series.backends)


def flat_columns(series: "ToaSeries") -> FloatArray:
    return _given_dms(series).flat if series.dms else series.design


def column_count(series: "ToaSeries") -> int:
    """At most how many columns `covariance` gives, without making them."""
    processes = (term for term in series.terms(Process) if term.name != RED_NOISE)
    fourier = sum(2 * len(term.frequencies) for term in processes)
    return series.design.shape[1] + fourier + epochs(series).columns.shape[1]


def toa_errors(series: "ToaSeries") -> FloatArray:
    errors = series.raw_errors.copy()
    for term in series.terms(White):
        errors[term.rows] = term.toa_errors(errors[term.rows])
    return errors


def expected_delays(series: "ToaSeries") -> FloatArray:
    """The mean of the noise: the fixed delays, and what wideband DMs say of the rest."""
    delays = _delays(series, dispersive=False) + _delays(series, dispersive=True)
    return delays + _given_dms(series).mean if series.dms else delays


def red_columns(series: "ToaSeries", span: "Span") -> FloatArray:
    """The red noise of known size, with N(0, 1) coefficients.

    Beside a fit, that is the release's above the fitted harmonics. It can pass for a source.
    """
    red = series.released_red_noise
    if red and series.red_noise == "power-law":
        return red.columns(series)
    if not (isinstance(red, Process) and series.fits_red_noise and series.red_reach):
        return np.empty((len(series.mjd), 0))
    count = round(series.red_reach * span.duration)
    columns = red.over(span.duration, count).scaled_basis(span.seconds(series.mjd))
    return columns[:, np.tile(np.arange(count) >= RED_HARMONICS, 2)]


def side_by_side(first: FloatArray, *others: FloatArray) -> FloatArray:
    """`np.hstack` of matrices, with no copy where only one has any columns."""
    filled = [each for each in (first, *others) if each.shape[1]] or [first]
    return filled[0] if len(filled) == 1 else np.hstack(filled)


def _columns(series: "ToaSeries", dispersive: bool) -> FloatArray:
    terms = [each for each in series.noise if isinstance(each, Process | Columns)]
    chosen = [t for t in terms if t.name != RED_NOISE and t.scaling.is_dispersive == dispersive]
    return side_by_side(np.empty((len(series.mjd), 0)), *(term.columns(series) for term in chosen))


def _delays(series: "ToaSeries", dispersive: bool) -> FloatArray:
    chosen = (term for term in series.terms(Delay) if term.scaling.is_dispersive == dispersive)
    return sum((term.seconds(series) for term in chosen), np.zeros(len(series.mjd)))


def _given_dms(series: "ToaSeries") -> Conditioned:
    """The measurements see dispersion noise too, whose prior counts as more measurements."""
    dispersive = _columns(series, dispersive=True)
    if not (dms := series.dms):
        return Conditioned(np.zeros(len(dispersive)), series.design, dispersive)
    errors = dms.errors.copy()
    for term in series.terms(White):
        errors[term.rows] = term.dm_errors(errors[term.rows])
    per_second, count = series.radio_mhz**2 / DISPERSION, dispersive.shape[1]
    rows = ~np.isnan(dms.residuals) & np.isfinite(per_second)
    measured = np.hstack([dms.design[rows], dispersive[rows] * per_second[rows, None]])
    prior = np.eye(count, measured.shape[1], dms.design.shape[1])
    left = dms.residuals[rows] - _delays(series, dispersive=True)[rows] * per_second[rows]
    return given_measurements(
        np.hstack([series.design, dispersive]),
        np.vstack([measured / errors[rows, None], prior]),
        np.append(left / errors[rows], np.zeros(count)),
    )


def _audible(columns: FloatArray, errors: FloatArray) -> FloatArray:
    powers = errors**-2 @ columns**2
    order = np.argsort(powers, kind="stable")
    return columns[:, np.sort(order[powers[order].cumsum() > _NEGLIGIBLE])]
