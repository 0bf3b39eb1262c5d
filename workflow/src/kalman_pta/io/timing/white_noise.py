"""EFAC, EQUAD and ECORR, from noise values or else from the par file's lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kalman_pta.io.timing.noise_values import FACTORS, LONGEST_WHITE, WIDEST_DM, NoiseValues
from kalman_pta.io.timing.ppta import ecorr_rows
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.timing_noise import epoch_labels

_EQUADS = ("t2equad", "tnequad")


@dataclass(frozen=True, eq=False)
class Errors:
    values: FloatArray
    no_efac: list[str]  # backends
    named_as: frozenset[str]  # the conventions that the EQUADs' names claim, in their main source


@dataclass(frozen=True, eq=False)
class Epochs:
    """The filter carries one ECORR for each TOA. Any others are Gaussian columns."""

    labels: IntArray
    ecorr: FloatArray
    columns: FloatArray


def _backends(record: TimingRecord) -> Iterator[tuple[str, BoolArray]]:
    for backend in np.unique(record.backend_flags):
        yield str(backend), record.backend_flags == backend


def _keys(backend: str, kind: str) -> list[str]:
    return [f"{backend}_{kind}", kind]


def _from_par(record: TimingRecord, kind: str) -> FloatArray:
    blank = np.full(len(record.toas), np.nan)
    return record.par_noise.white[kind].copy() if record.par_noise else blank


def _factors(record: TimingRecord, values: NoiseValues, kind: str) -> FloatArray:
    # A fit to one wideband measurement drives its factor to nothing.
    factors, bounds = _from_par(record, kind), FACTORS if kind == "efac" else (1e-3, FACTORS[1])
    for backend, rows in _backends(record):
        if values.holder(keys := _keys(backend, kind)):
            factors[rows] = values.get(keys, *bounds) or np.nan
    return factors


def toa_errors(record: TimingRecord, values: NoiseValues, equad: str | None) -> Errors:
    """variance = efac² (error² + t2equad²) + tnequad²

    `equad`, "tempo2" or "temponest", says which a backend's one EQUAD is, whatever its name.
    """
    factors, claims = _factors(record, values, "efac"), dict[int, set[str]]()
    inside, outside = (np.nan_to_num(_from_par(record, kind)) for kind in _EQUADS)
    for backend, rows in _backends(record):
        keys = [_keys(backend, f"log10_{kind}") for kind in _EQUADS]
        if not (layer := values.holder([*keys[0], *keys[1]])):
            continue
        pair = [values.amplitude(each, LONGEST_WHITE, layer) for each in keys]
        if bool(pair[0]) != bool(pair[1]):
            spelling = "tempo2" if pair[0] else "temponest"
            claims.setdefault(values.layers.index(layer), set()).add(spelling)
            if equad not in (None, spelling):
                pair.reverse()
        inside[rows], outside[rows] = pair
    missing = [
        name or "its TOAs" for name, rows in _backends(record) if np.isnan(factors[rows]).any()
    ]
    scaled = np.nan_to_num(factors, nan=1) * np.hypot(record.toaerrs, inside)
    return Errors(
        np.hypot(scaled, outside), missing, frozenset(claims[max(claims)] if claims else ())
    )


def dm_errors(record: TimingRecord, values: NoiseValues, errors: FloatArray) -> FloatArray:
    """variance = dmefac² (error² + dmequad²), as in both PINT and enterprise."""
    added = np.nan_to_num(_from_par(record, "dmequad"))
    for backend, rows in _backends(record):
        if values.holder(keys := _keys(backend, "log10_dmequad")):
            added[rows] = values.amplitude(keys, WIDEST_DM)
    return np.nan_to_num(_factors(record, values, "dmefac"), nan=1) * np.hypot(errors, added)


def epochs(record: TimingRecord, values: NoiseValues) -> Epochs:
    count = len(record.toas)
    labels, ecorr = np.empty(count, dtype=np.int64), np.zeros(count)
    for number, (_, rows) in enumerate(_backends(record)):
        labels[rows] = number * count + epoch_labels(record.toas[rows])
    terms = []
    for rows, size in _ecorr_terms(record, values):
        own = epoch_labels(record.toas[rows])
        # As in enterprise, which the releases' values come from, a lone TOA has no ECORR.
        shared = np.bincount(own)[own] > 1
        terms.append((np.flatnonzero(rows)[shared], own[shared], size))
    columns = [np.empty((count, 0))]
    # The filter takes the terms that would need the most columns.
    for places, own, size in sorted(terms, key=lambda term: -len(set(term[1]))):
        if ecorr[places].any():
            columns.append(np.zeros((count, len(set(own)))))
            columns[-1][places, np.unique(own, return_inverse=True)[1]] = size
        elif not _same_groups(labels, places, own):
            labels[places], ecorr[places] = labels.max() + 1 + own, size
        else:
            ecorr[places] = size
    return Epochs(labels, ecorr, np.hstack(columns))


def _same_groups(labels: IntArray, places: IntArray, own: IntArray) -> bool:
    """Whether the labels already group these TOAs, and no others, as `own` does."""
    pairs = len(set(zip(labels[places], own, strict=True)))
    whole = np.isin(labels, labels[places]).sum() == len(places)
    return bool(whole and pairs == len(set(own)) == len(set(labels[places])))


def _ecorr_terms(record: TimingRecord, values: NoiseValues) -> list[tuple[BoolArray, float]]:
    terms, replaced = [], np.zeros(len(record.toas), dtype=bool)
    for backend, rows in _backends(record):
        if values.holder(keys := _keys(backend, "log10_ecorr")):
            terms.append((rows, values.amplitude(keys, LONGEST_WHITE)))
            replaced |= rows
    for key in values.keys:
        match = re.fullmatch(r"basis_ecorr_(?:(.+)_)?log10_ecorr", key)
        if match and (rows := ecorr_rows(record, match[1] or "all")).any():
            terms.append((rows, values.amplitude([key], LONGEST_WHITE)))
            replaced |= rows
    terms += (
        [(rows & ~replaced, size) for rows, size in record.par_noise.ecorr]
        if record.par_noise
        else []
    )
    return [(rows, size) for rows, size in terms if size and rows.any()]
