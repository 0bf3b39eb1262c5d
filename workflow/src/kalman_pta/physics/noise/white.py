"""White noise, and the noise that the TOAs of one observation share (ECORR)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.physics.noise.parameters import Parameter
from kalman_pta.physics.noise.term import Term

_EPOCH = 1.0  # seconds


@dataclass(frozen=True, eq=False)
class White(Term):
    """variance = efac² (error² + t2equad²) + tnequad², with the last two in seconds.

    A wideband DM has dmefac² (error² + dmequad²), as in both PINT and enterprise. A parameter that
    is left out changes nothing. A TOA belongs to at most one of these terms.
    """

    name: str  # of the backend
    rows: BoolArray
    parameters: Mapping[str, Parameter]

    def toa_errors(self, raw: FloatArray) -> FloatArray:
        value = self.known.get
        return np.hypot(value("efac", 1) * np.hypot(raw, value("t2equad", 0)), value("tnequad", 0))

    def dm_errors(self, raw: FloatArray) -> FloatArray:
        value = self.known.get
        return value("dmefac", 1) * np.hypot(raw, value("dmequad", 0))


@dataclass(frozen=True, eq=False)
class Ecorr(Term):
    """One delay, of standard deviation `ecorr` seconds, for all the TOAs of an epoch."""

    PER_TOA: ClassVar = ("rows", "epochs")

    name: str
    rows: BoolArray
    epochs: IntArray  # a label for each TOA, which counts only in those rows
    parameters: Mapping[str, Parameter]

    @classmethod
    def among(cls, name: str, rows: BoolArray, times: FloatArray, ecorr: Parameter) -> "Ecorr":
        """As in enterprise, which the releases' values come from, a lone TOA has no ECORR."""
        epochs, shared = np.zeros(len(times), dtype=np.int64), rows.copy()
        epochs[rows] = own = epoch_labels(times[rows])
        shared[rows] = np.bincount(own)[own] > 1
        return cls(name, shared, epochs, {"ecorr": ecorr})


@dataclass(frozen=True, eq=False)
class Epochs:
    """The filter carries one ECORR for each TOA. Any others are Gaussian columns."""

    labels: IntArray  # TOAs with one label share that ECORR
    ecorr: FloatArray
    columns: FloatArray


def epoch_labels(times: FloatArray) -> IntArray:
    """Group one backend's TOAs: an epoch is whatever arrives within a second of its first."""
    order = np.argsort(times, kind="stable")
    following = np.searchsorted(times[order], times[order] + _EPOCH)
    starts, labels, row = np.zeros(len(times), dtype=bool), np.empty_like(order), 0
    while row < len(times):
        starts[row], row = True, following[row]
    labels[order] = starts.cumsum() - 1
    return labels


def backend_rows(backends: np.ndarray) -> dict[str, BoolArray]:
    """Each backend's TOAs, in order of name."""
    runs = backends[np.append(True, backends[1:] != backends[:-1])]  # fewer to sort
    return {name: backends == name for name in sorted(set(runs.tolist()))}


def epochs_of(terms: Sequence[Ecorr], times: FloatArray, backends: np.ndarray) -> Epochs:
    count = len(times)
    labels, ecorr = np.empty(count, dtype=np.int64), np.zeros(count)
    for number, rows in enumerate(backend_rows(backends).values()):
        labels[rows] = number * count + epoch_labels(times[rows])
    owns = [np.unique(term.epochs[term.rows], return_inverse=True)[1] for term in terms]
    columns = [np.empty((count, 0))]
    # The filter takes the terms that would need the most columns.
    for term, own in sorted(zip(terms, owns, strict=True), key=lambda x: -x[1].max(initial=-1)):
        places, size = np.flatnonzero(term.rows), term.known["ecorr"]
        if ecorr[places].any():
            columns.append(np.zeros((count, own.max() + 1)))
            columns[-1][places, own] = size
        elif not _same_groups(labels, places, own):
            labels[places], ecorr[places] = labels.max() + 1 + own, size
        else:
            ecorr[places] = size
    return Epochs(labels, ecorr, np.hstack(columns))


def _same_groups(labels: IntArray, places: IntArray, own: IntArray) -> bool:
    """Whether the labels already group these TOAs, and no others, as `own` does."""
    firsts = labels[places[np.unique(own, return_index=True)[1]]]
    whole = np.isin(labels, firsts).sum() == len(places)
    return bool(whole and len(set(firsts)) == len(firsts) and (firsts[own] == labels[places]).all())
