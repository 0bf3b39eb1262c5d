"""Convert many pulsars' par and tim files, with PINT's part kept and done in parallel."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from joblib import Parallel, delayed
from tqdm import tqdm

from kalman_pta.errors import InputError
from kalman_pta.io.timing import pint_timing
from kalman_pta.io.timing.clock_files import ClockFolders
from kalman_pta.io.timing.clocks import Clocks
from kalman_pta.io.timing.par_tim import Pending, finished, prepare
from kalman_pta.io.timing.pint_timing import quiet_pint
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.io.timing.release import Entry
from kalman_pta.io.timing.timing import Timing


def convert(
    entries: Sequence[Entry],
    clock_dirs: Sequence[Path],
    cores: int = 1,
    progress: Callable[[str], None] | None = None,
) -> list[TimingRecord | InputError]:
    """A record for each entry, or the reason that there is none."""
    clocks = {root: Clocks(ClockFolders(clock_dirs, root)) for root in {e.root for e in entries}}
    outcomes: dict[str, TimingRecord | InputError] = {}
    waiting: list[Pending] = []

    def finish(pending: Pending, timing: Timing | str) -> None:
        try:
            outcomes[pending.entry.name] = finished(pending, timing)
        except InputError as error:
            outcomes[pending.entry.name] = error

    for entry in tqdm(entries, "reading", unit="pulsar", disable=None, leave=False):
        try:
            with quiet_pint():
                pending = prepare(entry, clocks[entry.root])
        except InputError as error:
            outcomes[entry.name] = error
            continue
        if isinstance(pending.timing, Timing):
            finish(pending, pending.timing)
        elif timing := pint_timing.kept(pending.timing):
            finish(pending, timing)
        else:
            waiting.append(pending)
    for pending, answer in _timed(waiting, cores, progress):
        finish(pending, answer)
    return [outcomes[entry.name] for entry in entries]


def _timed(
    waiting: Sequence[Pending], cores: int, progress: Callable[[str], None] | None
) -> Iterator[tuple[Pending, Timing | str]]:
    """The largest go first, so that the cores finish together."""
    waiting = sorted(waiting, key=lambda each: -len(each.tim.toas))
    if not waiting:
        return
    run = Parallel(min(cores, len(waiting)), return_as="generator", batch_size=1)
    answers = run(delayed(pint_timing.timed)(each.timing) for each in waiting)
    total = sum(len(each.tim.toas) for each in waiting)
    with tqdm(desc="timing with PINT", total=total, unit="TOA", disable=None, leave=False) as bar:
        for count, (each, answer) in enumerate(zip(waiting, answers, strict=True), 1):
            bar.update(len(each.tim.toas))
            if bar.disable and progress:
                progress(f"reading: PINT has timed {each.entry.name}, {count} of {len(waiting)}")
            yield each, answer
