"""One pulsar's TOAs and wideband DMs as the rows of one problem, in blocks of nearby times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack
from scipy.sparse.csgraph import connected_components

from kalman_pta.errors import InputError
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.noise.scaling import DISPERSION, Scaling
from kalman_pta.physics.noise.white import Ecorr
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.timing_model import SPARE_ROWS, orthonormal_basis
from kalman_pta.physics.units import DAY

_EPOCH = 1.0  # seconds between TOAs, within which a process stands still
_SHORT_LIVED = 40.0  # days. A timing parameter that touches no longer a time stays in its block
_FLAT = 1e7  # the width of such a parameter's prior, over that of its likelihood
_COVERED = 0.8  # the share of the TOAs in such parameters, from which they are taken for DMX


@dataclass(frozen=True, eq=False)
class Measurements:
    toas: IntArray  # the row of the series that each measurement goes with
    is_dm: BoolArray
    values: FloatArray  # in seconds, or pc/cm³
    raw_errors: FloatArray
    epochs: IntArray
    epoch_times: FloatArray  # seconds since the first TOA
    timing: FloatArray  # the long-lived part of the timing model, orthonormal over the errors
    local: csr_array  # the short-lived part, and each ECORR's epochs
    owners: IntArray  # each local column's place among the ECORR terms, or -1
    row_starts: IntArray  # of each block
    column_starts: IntArray
    dm_per_second: FloatArray

    @classmethod
    def of(cls, series: ToaSeries, observed: FloatArray) -> "Measurements":
        """With the ECORR terms of `series`, and the residuals as they were `observed`."""
        toas, values, errors = np.arange(len(observed)), observed, series.raw_errors
        design, dm_per_second = series.design, series.radio_mhz**2 / DISPERSION
        if dms := series.dms:
            rows = np.flatnonzero(~np.isnan(dms.residuals) & np.isfinite(dm_per_second))
            toas, design = np.append(toas, rows), np.vstack([design, dms.design[rows]])
            values, errors = (
                np.append(values, dms.residuals[rows]),
                np.append(errors, dms.errors[rows]),
            )
        is_dm, times = (
            np.arange(len(toas)) >= len(observed),
            DAY * (series.mjd - series.mjd.min())[toas],
        )
        brief, timing = _parted(series.name, design, errors, times)
        parts = [brief, *(_epoch_columns(term, len(toas)) for term in series.terms(Ecorr))]
        owners = np.repeat(np.arange(-1, len(parts) - 1), [part.shape[1] for part in parts])
        local, epochs = csr_array(hstack(parts)), _runs(times)
        blocks, column_blocks = _blocks(local, epochs)
        # Any order of the same TOAs gives the same rows.
        order = np.lexsort((errors, values, is_dm, epochs, blocks))
        columns, edges = np.argsort(column_blocks, kind="stable"), np.arange(blocks.max() + 2)
        local = local[order][:, columns]
        local.sort_indices()
        return cls(
            toas=toas[order],
            is_dm=is_dm[order],
            values=values[order],
            raw_errors=errors[order],
            epochs=epochs[order],
            epoch_times=np.bincount(epochs, times) / np.bincount(epochs),
            timing=timing[order],
            local=local,
            owners=owners[columns],
            row_starts=np.searchsorted(blocks[order], edges),
            column_starts=np.searchsorted(column_blocks[columns], edges),
            dm_per_second=dm_per_second[toas[order]],
        )

    @cached_property
    def blocks(self) -> IntArray:
        """Of each row."""
        return np.repeat(np.arange(len(self.row_starts) - 1), np.diff(self.row_starts))

    def seen(self, delays: FloatArray, scaling: Scaling) -> FloatArray:
        """Something that delays each TOA by so much, as each measurement has it."""
        per_second = self.dm_per_second if scaling.is_dispersive else 0.0
        return delays[self.toas] * np.where(self.is_dm, per_second, 1.0)


def has_dmx(series: ToaSeries) -> bool:
    brief = _is_short_lived(series.design, series.mjd * DAY)
    return bool(series.design[:, brief].any(axis=1).mean() > _COVERED)


def _is_short_lived(design: FloatArray, times: FloatArray) -> BoolArray:
    spans = [np.ptp(times[rows]) if rows.any() else np.inf for rows in design.T != 0]
    return np.array(spans) < min(_SHORT_LIVED * DAY, np.ptp(times) / 10)


def _parted(
    name: str, design: FloatArray, errors: FloatArray, times: FloatArray
) -> tuple[csc_array, FloatArray]:
    """The short-lived columns, and a basis for what the others add to them."""
    brief, whole = design[:, _is_short_lived(design, times)], orthonormal_basis(design, errors)
    if whole.shape[1] > len(errors) - SPARE_ROWS:
        raise InputError(
            f"{name}: fitting {whole.shape[1]} timing parameters to {len(errors)} measurements "
            "leaves nothing to show its noise. Leave this pulsar out."
        )
    if brief.size:
        sizes, axes = np.linalg.eigh(
            (shared := whole.T @ orthonormal_basis(brief, errors)) @ shared.T
        )
        whole = whole @ axes[:, sizes < 0.5]
    lengths = np.linalg.norm(brief / errors[:, None], axis=0)
    return csc_array(_FLAT * brief / lengths), whole * errors[:, None]


def _epoch_columns(term: Ecorr, count: int) -> csc_array:
    rows = np.flatnonzero(term.rows)
    labels, columns = np.unique(term.epochs[rows], return_inverse=True)
    return csc_array((np.ones(len(rows)), (rows, columns)), shape=(count, len(labels)))


def _runs(times: FloatArray) -> IntArray:
    """A label for each run of times with no gap of an epoch's length."""
    distinct, places = np.unique(times, return_inverse=True)
    return np.append(0, np.diff(distinct) >= _EPOCH).cumsum()[places]


def _blocks(local: csr_array, epochs: IntArray) -> tuple[IntArray, IntArray]:
    """Of each row and each column. A block is the epochs that some columns tie together."""
    rows, columns = local.nonzero()
    count = epochs.max() + 1
    size = count + local.shape[1]
    links = csr_array((np.ones(len(rows)), (epochs[rows], count + columns)), shape=(size, size))
    labels = connected_components(links, directed=False)[1]
    return labels[epochs], labels[count:]
