"""A search, and then every test of what it found."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from kalman_pta.checks import check_counts, check_data
from kalman_pta.detection.result import SearchResult
from kalman_pta.detection.search import search
from kalman_pta.errors import InputError
from kalman_pta.inference.precision import blaming_priors
from kalman_pta.numerics.progress import Progress, silent
from kalman_pta.numerics.threads import available_cores, serial_blas
from kalman_pta.physics.observations import Series, ToaSeries
from kalman_pta.vetting.case import Case
from kalman_pta.vetting.dropout import dropout_table
from kalman_pta.vetting.parts import growth_row, split_rows
from kalman_pta.vetting.prediction import with_predictions
from kalman_pta.vetting.result import Vetting
from kalman_pta.vetting.scrambles import scramble_rows
from kalman_pta.vetting.tasks import GROWTH_STEPS, SCRAMBLES, task_names


def vet(
    data: Sequence[ToaSeries],
    *,
    scrambles: int = SCRAMBLES,
    frequency_bins: int = 0,
    cores: int | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Vetting:
    """Search times of arrival, and run a referee's tests on the candidate.

    They are dropout factors, ln B without each pulsar, its growth with time, splits by telescope
    and by radio band, and so many sky `scrambles`. The other arguments are those of `search`.
    """
    check_counts(scrambles=scrambles)
    check_vetting(data)
    found = search(data, frequency_bins=frequency_bins, cores=cores, progress=progress, **options)
    return vetted(found, scrambles, cores, progress)


def check_vetting(data: Sequence[Series]) -> None:
    check_data(data)
    if not isinstance(data[0], ToaSeries) or len(data) < 2:
        raise InputError("data: a candidate is vetted on the TOAs of two or more pulsars.")


def vetted(found: SearchResult, scrambles: int, cores: int | None, progress: Progress) -> Vetting:
    """Of a search that has just been run, and so still has its data."""
    case = Case.of(found._toas, found, cores or available_cores())
    names = task_names(scrambles, scrambles + 1)
    return gathered(found, {name: run_task(case, name, progress) for name in names})


def run_task(case: Case, name: str, progress: Progress) -> pd.DataFrame:
    """The rows of one of `task_names`."""
    with serial_blas(), blaming_priors(case.priors):
        match name.split("-"):
            case ["growth", step]:
                progress(f"searching up to date {int(step) + 1} of {GROWTH_STEPS}")
                return growth_row(case, int(step), GROWTH_STEPS)
            case ["splits", split]:
                progress(f"searching each {split}")
                return split_rows(case, split)
            case ["scrambles", first, last]:
                return scramble_rows(case, range(int(first), int(last) + 1), progress)
        progress("dropping each pulsar")
        return dropout_table(case, progress)


def gathered(found: SearchResult, rows: Mapping[str, pd.DataFrame]) -> Vetting:
    """From the rows of every task, in the order of `task_names`."""

    def stacked(test: str) -> pd.DataFrame:
        tables = [table for name, table in rows.items() if name.startswith(test)]
        tables = tables or [pd.DataFrame(columns=["number", "ln_bayes_factor"])]
        return pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)

    pulsars, growth = rows["dropout"], stacked("growth")
    whole = growth.iloc[-1].to_dict()
    return Vetting(
        search=found,
        dropout=pulsars.drop(columns=["ln_bayes_factor", "ln_bayes_factor_error"]),
        leave_one_out=pulsars.drop(columns=["ln_dropout_factor", "ln_dropout_factor_error"]),
        growth=with_predictions(growth, whole),
        splits=with_predictions(stacked("splits"), whole),
        scrambles=stacked("scrambles"),
    )
