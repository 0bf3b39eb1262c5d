"""Observations that are yet to be made: more years of a pulsar, or a pulsar that is planned.

Their residuals are zero, since a forecast needs none.
"""

import math
from dataclasses import replace

import erfa
import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.noise.process import Process
from kalman_pta.physics.noise.scaling import DISPERSIVE
from kalman_pta.physics.noise.spectra import power_law
from kalman_pta.physics.noise.term import Term
from kalman_pta.physics.noise.white import Ecorr
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import DAY, YEAR

_YEAR = YEAR / DAY
RECENT_YEARS = 2  # that are repeated. They are whole, so the Sun and the Earth repeat too
_SMOOTH = 0.05  # of a timing-model column's size, that a smooth curve may leave of it
_BRIEF = 180.0  # days. A column that lasts less is a new parameter each time, as a DMX is
_EQUINOX_MJD = 51_623.3


def planned(name: str, direction: FloatArray, mjd: FloatArray, error: float) -> ToaSeries:
    """Its timing model has the spin and its decay, the position, proper motion and parallax."""
    years, sun = (mjd - mjd.mean()) / _YEAR, 2 * np.pi * (mjd - _EQUINOX_MJD) / _YEAR
    longitude, _ = erfa.eqec06(erfa.DJ00, 0.0, *erfa.c2s(direction))
    orbit = np.column_stack([np.sin(sun), np.cos(sun)])
    parts = np.vander(years, 3), orbit, orbit * years[:, None], np.cos(2 * (sun - longitude))
    errors = np.full(len(mjd), error)
    return ToaSeries.plain(name, direction, mjd, 0 * mjd, errors, np.column_stack(parts))


def extended(series: ToaSeries, from_mjd: float, to_mjd: float) -> ToaSeries:
    """With its last years' TOAs repeated between these dates, and their backends and errors."""
    last, period = series.mjd.max(), RECENT_YEARS * _YEAR
    period = min(period, _YEAR * math.ceil(np.ptp(series.mjd) / _YEAR))
    recent = np.flatnonzero(series.mjd > last - period)
    rows, turns = (
        each.ravel() for each in np.meshgrid(recent, 1 + np.arange((to_mjd - last) // period + 1))
    )
    dates = series.mjd[rows] + turns * period
    new = (dates > from_mjd) & (dates <= to_mjd)
    if not new.any():
        return series
    rows = np.append(np.arange(len(series.mjd)), rows[new])
    turns = np.append(np.zeros(len(series.mjd)), turns[new]).astype(int)
    longer, mjd = series.take(rows), series.mjd[rows] + turns * period
    brief = _brief(series)

    def continued(design: FloatArray) -> FloatArray:
        found = design[rows] + _trend(series, design, rows, mjd)
        own = [found[:, brief] * (turns == each)[:, None] for each in np.unique(turns)]
        return np.hstack([found[:, ~brief], *(each[:, each.any(axis=0) | wide] for each in own)])

    wide = series.dms is not None  # whose two matrices must keep the same columns
    return replace(
        longer,
        mjd=mjd,
        residuals=0 * mjd,
        design=continued(series.design),
        dms=longer.dms and series.dms and replace(longer.dms, design=continued(series.dms.design)),
        noise=tuple(_continued(term, turns, (mjd.max() - last) * DAY) for term in longer.noise),
    )


def _brief(series: ToaSeries) -> BoolArray:
    mjd, present = series.mjd[:, None], series.design != 0
    first, last = np.where(present, mjd, np.inf).min(0), np.where(present, mjd, -np.inf).max(0)
    return present.any(axis=0) & (last - first < _BRIEF)


def _trend(series: ToaSeries, design: FloatArray, rows: IntArray, mjd: FloatArray) -> FloatArray:
    """What each column gains from the rows' own dates to these, if it is a smooth curve."""

    def curves(mjd: FloatArray, chosen: IntArray | slice) -> FloatArray:
        t = (mjd - series.mjd.mean())[:, None] / np.ptp(series.mjd)
        phases, powers = 2 * np.pi * np.outer(mjd, [1, 2]) / _YEAR, t ** np.arange(4)
        yearly = np.hstack([np.sin(phases), np.cos(phases)])
        dispersion = np.nan_to_num(DISPERSIVE.factors(series)[chosen, None], posinf=0)
        return np.hstack([powers, powers[:, :3] * dispersion, yearly, yearly * t])

    before = curves(series.mjd, slice(None))
    fit = np.linalg.lstsq(before, design, rcond=1e-9)[0]
    fit *= (
        np.linalg.norm(design - before @ fit, axis=0)
        < _SMOOTH * design.std(axis=0) * len(design) ** 0.5
    )
    return (curves(mjd, rows) - before[rows]) @ fit


def _continued(term: Term, turns: IntArray, seconds: float) -> Term:
    """A power law goes onto the harmonics of the longer span, or it would repeat itself."""
    if isinstance(term, Ecorr):
        return replace(term, epochs=term.epochs + turns * (term.epochs.max() + 1))
    if not (isinstance(term, Process) and term.spectrum is power_law):
        return term
    if term.rows is not None and not term.rows[turns > 0].any():
        return term
    span = 1 / term.frequencies[0] + seconds
    return term.over(span, round(term.frequencies[-1] * span))
