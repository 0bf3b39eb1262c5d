"""kalman-pta inspect"""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from tabulate import tabulate

from kalman_pta.analysis.inspection import inspection
from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import shown_progress
from kalman_pta.cli.reading import cuts_from, files_used, reading_options
from kalman_pta.errors import InputError
from kalman_pta.io.timing.noise_sources import NoiseOptions
from kalman_pta.io.timing.reading import Reading, read_folders

# Each column's key, heading, scale and format.
_COLUMNS = (
    ("toas", "TOAs", 1, "d"),
    ("par_toas", "NTOA", 1, "d"),
    ("rms_s", "rms/µs", 1e6, ".3f"),
    ("par_rms_s", "TRES/µs", 1e6, ".3f"),
    ("span_years", "span/yr", 1, ".1f"),
    ("reduced_chi_square", "χ²/dof", 1, ".2f"),
    ("distance_kpc", "dist/kpc", 1, ".2f"),
)


def run(arguments: Namespace) -> int:
    check_counts(cores=arguments.cores)
    options, plot = reading_options(arguments), arguments.plot
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png or .pdf.")
    if plot and plot.exists() and not arguments.force:
        raise InputError(f"{plot} exists already. Give --force to replace it.")
    where = {key: options.pop(key, None) for key in ("clock_dir", "par")}
    with shown_progress() as progress:
        outcomes = read_folders(
            arguments.data,
            NoiseOptions(**options),
            arguments.exclude,
            **where,
            cores=arguments.cores,
            progress=progress,
            cuts=cuts_from(arguments),
        )
    rows = inspection(outcomes, arguments.cores)
    read = [each for each in outcomes.values() if isinstance(each, Reading)]
    if arguments.json:
        print(json.dumps({"pulsars": rows}, indent=1, allow_nan=False))
    else:
        print("\n".join([*_report(rows), *files_used([each.series for each in read])]))
    if plot and read:
        from kalman_pta.plots.release import draw_residuals

        draw_residuals([each.record for each in read], plot)
    for row in (row for row in rows if "error" in row):
        print(f"error: {row['name']}: {row['error']}", file=sys.stderr)
    return int(len(read) < len(rows))


def _report(rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    """The table, and under it the warnings that its rows cite by number."""
    warnings = list(dict.fromkeys(each for row in rows for each in row.get("warnings", ())))
    cells = [
        [
            row["name"],
            *("" if row.get(k) is None else f"{scale * row[k]:{f}}" for k, _, scale, f in _COLUMNS),
            " ".join(
                ["UNREADABLE"] * ("error" in row)
                + ["SUSPECT"] * bool(row.get("suspect"))
                + [str(warnings.index(each) + 1) for each in row.get("warnings", ())]
            ),
        ]
        for row in rows
    ]
    headings = ["pulsar", *(heading for _, heading, _, _ in _COLUMNS), "warnings"]
    sides = ["left", *["right"] * len(_COLUMNS), "left"]
    yield tabulate(cells, headings, colalign=sides, disable_numparse=True)
    yield ""
    yield from (f"{number}. {warning}." for number, warning in enumerate(warnings, 1))
