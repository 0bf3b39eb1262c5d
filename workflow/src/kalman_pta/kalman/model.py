"""One linear model for both kinds of data.

    data = wave + wandering + (flat columns) β + (Gaussian columns) a + epoch noise + white noise

The paper's measurement has a further term x z. It is dropped here, as |z| < 1e-9, and then
the noise does not depend on the source.
"""

from dataclasses import dataclass

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.distances import Distance
from kalman_pta.physics.noise.covariance import covariance, epochs, red_columns, side_by_side
from kalman_pta.physics.observations import FrequencySeries, Series, Span, ToaSeries
from kalman_pta.physics.timing_model import SPARE_ROWS, orthonormal_basis
from kalman_pta.physics.wandering import step_decay


@dataclass(frozen=True, eq=False)
class LinearModel:
    """One pulsar's data in time order, with everything known about its noise except σ."""

    name: str
    direction: FloatArray
    distance: Distance
    span: Span
    mjd: FloatArray
    data: FloatArray
    errors: FloatArray
    response: FloatArray  # multiplies z, or ∫ z dt
    integrated: bool  # True for times of arrival
    wanders: bool
    steps: FloatArray  # seconds since the previous epoch
    new_epoch: BoolArray
    ecorr: FloatArray
    flat: FloatArray  # orthonormal once divided by the errors
    gaussian: FloatArray
    red_columns: int = 0  # how many of the first Gaussian columns are red noise of known size
    fits_red_noise: bool = False

    @property
    def times(self) -> FloatArray:
        return self.span.seconds(self.mjd)

    def without_flat(self, columns: FloatArray) -> FloatArray:
        """Columns less their weighted fit of the flat columns, which no likelihood can see."""
        return columns - self.flat @ (self.flat.T @ (columns.T / self.errors**2).T)


def linear_model(series: Series, span: Span, free_slope: bool = True) -> LinearModel:
    """The model of one pulsar's data. `free_slope` concerns frequency data only."""
    if isinstance(series, ToaSeries):
        return _toa_model(series, span)
    return _frequency_model(series, span, free_slope)


def _frequency_model(series: FrequencySeries, span: Span, free_slope: bool) -> LinearModel:
    order = np.lexsort((_shuffled(series), series.mjd))
    mjd, errors = series.mjd[order], series.errors[order]
    times = span.seconds(mjd)
    # With the slope known, the one free column is the filter's diffuse initial state.
    columns = np.vander(times - times.mean(), 2) if free_slope else step_decay(times)[:, None]
    return LinearModel(
        name=series.name,
        direction=series.direction,
        distance=series.distance,
        span=span,
        mjd=mjd,
        data=series.residuals[order],
        errors=errors,
        response=-series.pulsar.spin_frequency(times),
        integrated=False,
        wanders=True,
        steps=np.diff(times, prepend=times[0]),
        new_epoch=np.ones(len(mjd), dtype=bool),
        ecorr=np.zeros(len(mjd)),
        flat=independent_columns(series.name, columns, errors),
        gaussian=np.empty((len(mjd), 0)),
    )


def toa_order(series: ToaSeries) -> IntArray:
    """The rows of a series, in the order that its model has them."""
    return _order(series, epochs(series).labels)


def _order(series: ToaSeries, labels: IntArray) -> IntArray:
    return np.lexsort((_shuffled(series), labels, _epoch_starts(series.mjd, labels)))


def _epoch_starts(mjd: FloatArray, labels: IntArray) -> FloatArray:
    # An epoch lasts under a second, in which the wandering stands still. Giving its TOAs one
    # time keeps them together, even where two backends interleave.
    labels = np.unique(labels, return_inverse=True)[1]
    starts = np.full(labels.max() + 1, np.inf)
    np.minimum.at(starts, labels, mjd)
    return starts[labels]


def _toa_model(series: ToaSeries, span: Span) -> LinearModel:
    noise, red = covariance(series), red_columns(series, span)
    order = _order(series, noise.epochs)
    clock, errors = (
        span.seconds(_epoch_starts(series.mjd, noise.epochs)[order]),
        noise.errors[order],
    )
    return LinearModel(
        name=series.name,
        direction=series.direction,
        distance=series.distance,
        span=span,
        mjd=series.mjd[order],
        data=series.residuals[order],
        errors=errors,
        response=np.ones(len(order)),
        integrated=True,
        wanders=series.red_noise == "wander",
        steps=np.diff(clock, prepend=clock[0]),
        new_epoch=np.append(True, np.diff(noise.epochs[order]) != 0),
        ecorr=noise.ecorr[order],
        flat=independent_columns(series.name, noise.flat[order], errors),
        gaussian=side_by_side(red, noise.gaussian)[order],
        red_columns=red.shape[1],
        fits_red_noise=series.fits_red_noise,
    )


def _shuffled(series: Series) -> IntArray:
    """Keys that order an epoch's rows as if at random, and the same however the rows came.

    Sorting them by residual would make white noise look correlated. So would sorting by time,
    since the sub-band TOAs of one pulse differ only by their noise.
    """
    bits = np.ascontiguousarray(series.residuals, dtype=float).view(np.int64)
    return bits * 0x2545F4914F6CDD1D  # the overflow is the scrambling


def independent_columns(name: str, columns: FloatArray, errors: FloatArray) -> FloatArray:
    """A basis for these columns that is orthonormal once divided by the errors."""
    basis = orthonormal_basis(columns, errors)
    if basis.shape[1] > len(errors) - SPARE_ROWS:
        raise InputError(
            f"{name}: fitting {basis.shape[1]} timing parameters to {len(errors)} measurements "
            "leaves nothing to search. Leave this pulsar out."
        )
    basis *= errors[:, None]
    return basis
