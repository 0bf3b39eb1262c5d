"""One page for all that the workflow finds in an array."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from kalman_pta.io.files import write_text
from kalman_pta.io.stored.background_fits import read_background_fit
from kalman_pta.io.stored.forecasts import read_forecast
from kalman_pta.io.stored.noise_fits import read_noise_fit
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.stored.vettings import read_vetting
from kalman_pta.io.text.tables import read_csv
from kalman_pta.physics.units import DAY, YEAR
from kalman_pta.reports import doubts, findings
from kalman_pta.reports.page import embedded, rendered


def write_array_report(files: Sequence[Path], path: Path) -> str:
    """Of these files alone, as the folder may hold others from an earlier config.

    They lie under the page's folder, as the workflow leaves them. It gives the page's headline.
    """
    folder = path.parent

    def table(name: str) -> pd.DataFrame | None:
        return read_csv(own) if (own := folder / "tables" / f"{name}.csv") in files else None

    vetted = folder / "vetting" / "summary.json" in files
    array = findings.Array(
        noise=read_noise_fit(folder / "noise_fits"),
        background=read_background_fit(folder / "background_fit"),
        search=read_result(folder / "search"),
        significance=read_csv(folder / "tables" / "significance.csv").iloc[0],
        forecast=read_forecast(folder / "forecast"),
        vetting=read_vetting(folder / "vetting") if vetted else None,
        volume=table("excluded_volume"),
        galaxies=table("candidates"),
    )
    images = {
        part: embedded(each for each in files if each.match(f"{part}/*.png"))
        for part in ("background_fit", "search", "figures", "vetting", "forecast")
    }
    grave = list(doubts.grave(array))
    headline = findings.headline(array) + " See first what to distrust." * bool(grave)
    page = rendered(
        "array",
        array=array,
        headline=headline,
        found=list(findings.found(array)),
        grave=grave,
        lesser=list(doubts.lesser(array)),
        warnings=doubts.warnings_of(array),
        images=images,
        years=np.ptp(array.search.tracking["mjd"]) * DAY / YEAR,
    )
    write_text(page, path)
    return headline
