"""The residuals of a release, as they were read."""

import math
from collections.abc import Sequence

import numpy as np

from kalman_pta.io.files import PathLike
from kalman_pta.io.timing.record import TimingRecord
from kalman_pta.physics.units import DAY
from kalman_pta.plots.style import COLOURS, PAGE, journal_style, new_figure, save


def draw_residuals(records: Sequence[TimingRecord], path: PathLike) -> None:
    """A panel for each pulsar, after its timing fit, with a colour for each backend in turn."""
    columns = 1 if len(records) < 4 else 3
    rows = math.ceil(len(records) / columns)
    with journal_style():
        figure = new_figure(PAGE * (1 if columns == 1 else 1.6), 0.6 + 1.5 * rows)
        for place, record in enumerate(records, 1):
            axes = figure.add_subplot(rows, columns, place)
            for number, backend in enumerate(np.unique(record.backend_flags)):
                own = record.backend_flags == backend
                axes.errorbar(
                    record.toas[own] / DAY,
                    1e6 * record.fitted_residuals[own],
                    1e6 * record.toaerrs[own],
                    fmt=".",
                    color=COLOURS[number % len(COLOURS)],
                    markersize=1.5,
                    elinewidth=0.3,
                    rasterized=True,
                )
            axes.set_title(f"{record.name}, rms {1e6 * record.rms:.3g} µs", parse_math=False)
        figure.supxlabel("MJD")
        figure.supylabel("residual (µs)")
        save(figure, path, dpi=min(150, 30_000 // rows // 2))
