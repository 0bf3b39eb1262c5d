"""The folder that holds a forecast."""

import json
from pathlib import Path

from kalman_pta.io.files import FORMAT_VERSION, PathLike, write_text
from kalman_pta.io.stored.folders import FORECAST_TABLES, SUMMARY, read_summary, versions
from kalman_pta.io.stored.sky_maps import write_sky_forecast
from kalman_pta.io.text.tables import read_csv, write_csv
from kalman_pta.planning.result import Forecast

_KEYS = ("kept", "background", "sources", "warnings", "noise_doubt", "settings")


def write_forecast_numbers(forecast: Forecast, folder: Path) -> None:
    """Everything but the figures and the report."""
    for name in FORECAST_TABLES:
        write_csv(getattr(forecast, name), folder / f"{name}.csv")
    write_sky_forecast(forecast.sky, folder / "sky.fits")
    write_text(",".join(forecast.chosen) + "\n", folder / "chosen.txt")
    best = {name: value if value == value else None for name, value in forecast.best.items()}
    summary = {"format_version": FORMAT_VERSION, "best": best, "chosen": forecast.chosen}
    summary |= {name: getattr(forecast, name) for name in _KEYS} | {"versions": versions()}
    write_text(json.dumps(summary, indent=2) + "\n", folder / SUMMARY)


def read_forecast(folder: PathLike) -> Forecast:
    """Open what `kalman-pta forecast` or `write_forecast` stored."""
    summary = read_summary(folder, "a forecast", "chosen")
    summary |= {name: read_csv(Path(folder, f"{name}.csv")) for name in FORECAST_TABLES}
    summary["warnings"] = tuple(summary["warnings"])
    return Forecast(**{name: summary[name] for name in (*_KEYS, *FORECAST_TABLES)})
