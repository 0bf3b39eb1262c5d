"""What a table is made of, and the few forms that its cells take."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from kalman_pta.io.text.tables import read_csv
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.reports.numbers import interval, significant
from runs import Run


class Picture(NamedTuple):
    path: Path
    name: str  # in docs/figures
    caption: str


Parts = Iterator[pd.DataFrame | Picture]
Maker = Callable[..., Parts]


class Table(NamedTuple):
    runs: list[Run]
    make: Maker


TABLES: dict[str, Table] = {}


def table(*runs: str) -> Callable[[Maker], Maker]:
    """The function gets these runs, and fills the place on a page that has its name."""

    def register(make: Maker) -> Maker:
        TABLES[make.__name__] = Table([Run(name) for name in runs], make)
        return make

    return register


def stored(run: Run, name: str) -> pd.DataFrame:
    """One of a workflow's tables."""
    return read_csv(run.folder / "tables" / f"{name}.csv")


def drawn(run: Run, name: str, caption: str, prefix: str = "") -> Picture:
    """One of a workflow's figures."""
    return Picture(run.folder / "figures" / f"{name}.png", prefix + name, caption)


def columns(each: Mapping[str, Mapping[str, object]], corner: str = "") -> pd.DataFrame:
    """A column for each, with its cells by the rows' titles."""
    return rows(each, corner).set_index(corner).T.rename_axis(corner).reset_index()


def rows(each: Mapping[str, Mapping[str, object]], corner: str = "") -> pd.DataFrame:
    """A row for each, with its cells by the columns' titles."""
    return pd.DataFrame([{corner: name, **cells} for name, cells in each.items()], dtype=object)


def count(marks: pd.Series) -> str:
    return f"{marks.sum()} of {len(marks)}"


def detected(scores: pd.DataFrame) -> str:
    return count(scores["ln_bayes_factor"] >= DECISIVE)


def flags_row(flags: Sequence[str]) -> dict[str, object]:
    return {"flags": "; ".join(flags) or "none"}


def flagged(*scores: pd.DataFrame) -> str:
    return count(pd.concat(scores)["flags"] != "")


def spread(quantiles: Mapping[str, float], factor: float = 1) -> str:
    """A median with its 90% interval."""
    ends = (factor * quantiles[end] for end in QUANTILES)
    return "{} ({})".format(*interval(*ends))


def duration(seconds: float) -> str:
    for size, unit, least in ((60, "min", 10), (1, "s", 0.1), (1e-3, "ms", 1)):
        if seconds >= least * size:
            return f"{significant(seconds / size, 3 if seconds >= 100 * size else 2)} {unit}"
    return f"{significant(1e6 * seconds)} µs"
