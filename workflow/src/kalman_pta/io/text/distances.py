"""The table of pulsars' distances."""

import math

from kalman_pta.io.files import PathLike
from kalman_pta.io.text.cells import suggestion
from kalman_pta.io.text.delimited import TextTable, read_table
from kalman_pta.io.text.headings import ERROR_WORDS, Column, error_names
from kalman_pta.io.text.pulsar_table import (
    ANY_ERROR,
    DISTANCE_NAMES,
    DISTANCE_RANGE,
    PULSAR_NAMES,
    checked_names,
)
from kalman_pta.physics.distances import TABLE_ERROR, Distance

_MOST = 100_000  # rows: a whole catalogue may be given for a few of its pulsars
# Errors of these are no distance's.
_OF_OTHERS = r"(?!.*dist)(.*_)?([fp]\d|dm|px|plx|parallax|raj?d?|decj?d?|pm[a-z]+|pb)(_|$|err)"
_SPREAD = r"(^|_)(e|sd|dd|pm|lo|low|lower|hi|high|up|upper|min|max|plus|minus|width|delta)(_|$)"
_COLUMNS = {
    "name": Column(PULSAR_NAMES),
    "distance_kpc": Column(DISTANCE_NAMES, "kpc"),
    "distance_error_kpc": Column(
        (*error_names(DISTANCE_NAMES), *ERROR_WORDS),
        "kpc",
        required=False,
        error_of="distance_kpc",
        unlike=r"_([mnuµμ]?s|hz)$",  # a pulsar table's error of one measurement
        like=rf"^(?!{_OF_OTHERS}).*({ANY_ERROR}|{_SPREAD}|d_?dist|dist.*\d|spread|toler|accura|precis)",
        meaning="the distance's 1σ error in kpc, and no fraction, percentage or bound",
    ),
    "kind": Column(
        ("kind", "prior", "prior_kind", "prior_type", "distance_kind", "distance_prior"),
        required=False,
        like="kind|prior",
        meaning="the kind of each distance's prior",
        holding=r"(?i)(px|parallax|dm|lognormal)$",
    ),
}
_KINDS = {"": "gaussian", "px": "parallax"} | {
    kind: kind for kind in ("gaussian", "parallax", "dm", "lognormal")
}


def read_distances(path: PathLike) -> dict[str, Distance]:
    """Each pulsar's prior, by its name. A row with no distance is passed over."""
    table = read_table(path, _COLUMNS, _MOST)
    rows = {name: _distance(table, row) for row, name in enumerate(checked_names(table))}
    return {name: distance for name, distance in rows.items() if distance}


def _distance(table: TextTable, row: int) -> Distance | None:
    if math.isnan(kpc := table.number(row, "distance_kpc")):
        return None
    low, high, hint = DISTANCE_RANGE
    if not low <= kpc <= high:
        raise table.error(row, f"distance_kpc is {kpc:g}, outside {low:g} to {high:g}. {hint}")
    error = TABLE_ERROR * kpc
    if "distance_error_kpc" in table.cells:
        error = table.number(row, "distance_error_kpc")
    if not 0 <= error <= 10 * kpc:
        given = "missing" if math.isnan(error) else f"{error:g}"
        raise table.error(
            row, f"distance_error_kpc is {given}; it must be from 0 to ten times the distance."
        )
    kind = table.cells["kind"][row].strip() if "kind" in table.cells else ""
    if kind.lower() not in _KINDS:
        choices = ("gaussian", "PX", "DM", "lognormal")
        cause = f"kind is {kind!r}; choose from {', '.join(choices)}."
        raise table.error(row, cause + suggestion(kind, choices))
    return Distance(kpc, error, _KINDS[kind.lower()])
