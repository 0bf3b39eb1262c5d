"""Store a fit of the noise with its report."""

import base64
import io
from typing import Any

from matplotlib.figure import Figure

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.folders import NOISE_FILES, drafted, versions
from kalman_pta.io.stored.noise_fits import write_noise_numbers
from kalman_pta.noise_fitting.result import NoiseFit
from kalman_pta.plots.pulsar_noise import draw_noise_corner, draw_processes
from kalman_pta.plots.style import journal_style
from kalman_pta.reports.page import write_page


def write_noise_fit(fit: NoiseFit, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta noise` writes. Only `force` replaces an earlier fit."""
    with drafted(folder, force, lambda: NOISE_FILES) as draft, journal_style():
        write_noise_numbers(fit, draft)
        write_page(
            "noise",
            draft / "report.html",
            fit,
            {"settings": fit.settings, "versions": versions()},
            sections=[_section(fit, name) for name in fit.pulsars],
        )


def _section(fit: NoiseFit, name: str) -> dict[str, Any]:
    about = fit.pulsars[name]
    tracking, outliers, intervals = (
        table[table["pulsar"] == name].drop(columns="pulsar")
        for table in (fit.tracking, fit.outliers, fit.intervals)
    )
    samples = fit.samples[[f"{name}_{key}" for key in intervals["parameter"]]]
    figures = {"processes": draw_processes(tracking, outliers["mjd"].to_numpy())}
    if samples.size:
        named = samples.set_axis(intervals["parameter"], axis=1)
        figures["corner"] = draw_noise_corner(named, about["released"])
    return {
        "name": name,
        "about": about,
        "images": {key: _encoded(figure) for key, figure in figures.items()},
        "intervals": intervals,
        "outliers": outliers,
    }


def _encoded(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="png", dpi=110)
    return base64.b64encode(image.getvalue()).decode()
