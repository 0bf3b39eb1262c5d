"""Read every pulsar of some folders, with its noise model, and go on past any that fail."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.io.text.cells import parse_number, pulsar_name
from kalman_pta.io.timing.conventions import CHOICES, choose_conventions
from kalman_pta.io.timing.folders import Paths, as_paths
from kalman_pta.io.timing.noise_files import NoiseFile, read_noise_folder
from kalman_pta.io.timing.noise_model import Conventions
from kalman_pta.io.timing.noise_sources import NoiseOptions, noise_model, warn_of_strays
from kalman_pta.io.timing.noise_values import FITTED_SPAN
from kalman_pta.io.timing.outliers import OUTLIERS, described, rows_kept
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.io.timing.release import Entry, list_release
from kalman_pta.io.timing.repeats import without_repeats
from kalman_pta.kalman.model import linear_model
from kalman_pta.numerics.threads import available_cores
from kalman_pta.physics.cuts import Cuts, cut
from kalman_pta.physics.noise.covariance import column_count
from kalman_pta.physics.observations import Span, ToaSeries
from kalman_pta.physics.timing_model import SPARE_ROWS
from kalman_pta.size_limits import check_size

_SAME_PULSAR = np.radians(2 / 3600)  # more than a proper motion moves one in a lifetime
_NO_CUTS = Cuts()


@dataclass(frozen=True, eq=False)
class Reading:
    record: TimingRecord
    series: ToaSeries


@dataclass(frozen=True, eq=False)
class _Input:
    record: TimingRecord
    where: object
    source: Hashable  # pulsars of one source share their conventions
    nearby: Sequence[NoiseFile]  # those that lie in its release


Outcomes = dict[str, Reading | InputError]


def read_folders(
    folders: Paths,
    options: NoiseOptions,
    exclude: Collection[str] = (),
    clock_dir: Paths = None,
    par: str | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
    cuts: Cuts = _NO_CUTS,
) -> Outcomes:
    """Conventions and frequencies are those of each pulsar's whole data, and the cuts come last."""
    entries, given = list_release(folders, exclude, par, cuts.only), options.given()
    cores = cores or available_cores()
    outcomes = _records(entries, as_paths(clock_dir), cores, progress)
    read = [(e, record) for e in entries if isinstance(record := outcomes[e.name], TimingRecord)]
    _check_distinct(read)
    # A feather file with noise values of its own takes none from the files around it.
    roots = {entry.root for entry, record in read if not record.noisedict}
    nearby = {root: read_noise_folder(root) for root in roots}
    unread = list_release(folders) if cuts.only and given else []
    warn_of_strays(given, [*exclude, *outcomes, *(entry.name for entry in unread)])
    inputs = [
        _Input(
            replace(record, notes=(*entry.notes, *record.notes)),
            entry.path,
            entry.root,
            [] if record.noisedict else nearby[entry.root],
        )
        for entry, record in read
    ]
    return _with_doubts(_cut(outcomes | _with_noise(inputs, given, options, cores), cuts), given)


def _cut(outcomes: Outcomes, cuts: Cuts) -> Outcomes:
    whole = {name: each for name, each in outcomes.items() if isinstance(each, Reading)}
    if cuts == _NO_CUTS or not whole:
        return outcomes
    found = {name: each for name, each in outcomes.items() if name not in whole}
    for series in cut([each.series for each in whole.values()], cuts):
        before = whole[series.name]
        found[series.name] = Reading(before.record.take(cuts.rows(before.series)), series)
    return {name: found[name] for name in outcomes if name in found}


def _fit_of(name: str, given: Sequence[Sequence[NoiseFile]]) -> NoiseFile | None:
    """The stored fit whose values the pulsar has."""
    return next((file for files in given for file in files if file.is_fit and file.of(name)), None)


def _without_outliers(reading: Reading, fit: NoiseFile | None) -> Reading:
    """The fit has them if its folder was given."""
    series = reading.series
    if not (fit and (own := fit.outliers.get(pulsar_name(series.name)))):
        return reading
    kept = rows_kept(series, own, Path(fit.where).with_name(OUTLIERS))
    rows = [described(series, row) for row in np.flatnonzero(~kept).tolist()]
    provenance = (*series.provenance, f"{len(rows)} outliers are left out")
    series = replace(series.take(kept), provenance=provenance, outliers=tuple(rows))
    return Reading(reading.record.take(kept), series)


def _with_doubts(outcomes: Outcomes, given: Sequence[Sequence[NoiseFile]]) -> Outcomes:
    """A stored fit passes on its flags and warnings, and knows only the dates that it was given."""
    found = dict(outcomes)
    for name, each in outcomes.items():
        if isinstance(each, Reading) and (fit := _fit_of(name, given)):
            series, doubts = each.series, [*fit.doubts.get(name, ())]
            first, last = (parse_number(str(fit.of(name).get(key) or 0)) for key in FITTED_SPAN)
            if first and last and not first - 1 < series.mjd.min() <= series.mjd.max() < last + 1:
                doubts.append(
                    f"its noise was fitted only from MJD {first:.0f} to {last:.0f}, and does not "
                    "hold beyond that. Make the same cuts, or fit it again"
                )
            remarks = (*series.noise_remarks, *doubts)
            found[name] = Reading(each.record, replace(series, noise_remarks=remarks))
    return found


def _records(
    entries: Sequence[Entry],
    clock_dirs: list[Path],
    cores: int,
    progress: Callable[[str], None] | None,
) -> dict[str, Any]:
    outcomes: dict[str, Any] = {}
    for entry in entries:
        try:
            if entry.fault:
                raise InputError(entry.fault)
            outcomes[entry.name] = entry.residuals() if entry.has_residuals else None
        except InputError as error:
            outcomes[entry.name] = error
    if pairs := [entry for entry in entries if outcomes[entry.name] is None]:
        from kalman_pta.io.timing.conversion import convert

        converted = convert(pairs, clock_dirs, cores, progress)
        outcomes |= {entry.name: each for entry, each in zip(pairs, converted, strict=True)}
    return outcomes


def _check_distinct(read: Sequence[tuple[Entry, TimingRecord]]) -> None:
    """Releases differ on whether a pulsar goes by its B name or its J name."""
    for (one, first), (other, second) in combinations(read, 2):
        close = np.linalg.norm(first.pos - second.pos) < _SAME_PULSAR
        if close and {one.name[0], other.name[0]} == {"B", "J"}:
            raise InputError(
                f"{one.path} and {other.path} hold the same pulsar, as {one.name} and "
                f"{other.name}. Leave one out, as with --exclude {other.name}"
            )


def read_records(records: Sequence[TimingRecord], options: NoiseOptions) -> Outcomes:
    """The same for records that came from no folder."""
    given, names = options.given(), [record.name for record in records]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"pulsars: {twice[0]} appears twice.")
    warn_of_strays(given, names)
    inputs = [_Input(record, "noisedict", None, []) for record in records]
    outcomes = _with_noise(inputs, given, options, available_cores())
    return _with_doubts({name: outcomes[name] for name in names}, given)


def _with_noise(
    inputs: Sequence[_Input], given: list[list[NoiseFile]], options: NoiseOptions, cores: int
) -> Outcomes:
    check_size("data", len(inputs), sum(len(each.record.toas) for each in inputs))
    outcomes: Outcomes = {}
    models, sources, costs = [], [], []
    for each in inputs:
        try:
            model = noise_model(without_repeats(each.record), each.where, given, each.nearby)
            series = model.series(options.red_noise, Conventions())  # which finds any bad value
            if len(series.mjd) < series.design.shape[1] + SPARE_ROWS:
                linear_model(series, Span.of([series]))  # which may refuse
        except InputError as error:
            outcomes[each.record.name] = error
        else:
            models.append(model)
            sources.append(each.source)
            costs.append(len(series.mjd) * column_count(series) ** 2)
    asked = {kind: getattr(options, kind) for kind in CHOICES}
    choices = choose_conventions(models, sources, costs, asked, cores)
    for model, choice in zip(models, choices, strict=True):
        series = model.series(options.red_noise, choice.conventions)
        series = replace(
            series,
            noise_remarks=series.noise_remarks + choice.notes,
            provenance=series.provenance + choice.provenance,
        )
        reading = Reading(model.record, series)
        outcomes[series.name] = _without_outliers(reading, _fit_of(series.name, given))
    return outcomes
