"""The workflow's batches of fits."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.files import PathLike
from kalman_pta.likelihood.signals.interface import Signal
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Fits:
    """Many analyses. `summary` has a row for each, with the injected parameters."""

    summary: pd.DataFrame
    posteriors: FloatArray  # indexed [analysis, sample, parameter]
    signal: Signal = SIGNALS["earth"]  # whose parameters those are

    @property
    def truths(self) -> FloatArray:
        return self.summary[list(self.signal.parameters)].to_numpy()


def write_fits(fits: Fits, path: PathLike) -> None:
    columns = {name: np.array(fits.summary[name].tolist()) for name in fits.summary}
    write_archive(path, {**columns, "posteriors": fits.posteriors})


def read_fits(paths: Iterable[PathLike], most: int | None = None) -> Fits:
    """The analyses of these batches in order, or the first `most` of them."""
    tables, posteriors = [], []
    for path in paths:
        arrays = read_archive(path)
        posteriors.append(arrays.pop("posteriors"))
        tables.append(pd.DataFrame(arrays))
        if most and sum(map(len, tables)) >= most:
            break
    samples = np.concatenate(posteriors)[:most]
    signal = next(each for each in SIGNALS.values() if len(each.parameters) == samples.shape[2])
    return Fits(pd.concat(tables, ignore_index=True)[:most], samples, signal)
