"""Store a forecast with its figures and its report."""

from kalman_pta.io.files import PathLike
from kalman_pta.io.stored.folders import FORECAST_FILES, drafted, versions
from kalman_pta.io.stored.forecasts import write_forecast_numbers
from kalman_pta.planning.result import Forecast
from kalman_pta.plots.forecast import FIGURES
from kalman_pta.plots.style import journal_style
from kalman_pta.reports.page import saved_images, write_page


def write_forecast(forecast: Forecast, folder: PathLike, *, force: bool = False) -> None:
    """Write what `kalman-pta forecast` writes. Only `force` replaces an earlier one."""
    with drafted(folder, force, lambda: FORECAST_FILES) as draft, journal_style():
        write_forecast_numbers(forecast, draft)
        images = saved_images({name: draw(forecast) for name, draw in FIGURES.items()}, draft)
        parts = {"settings": forecast.settings, "versions": versions()}
        write_page("forecast", draft / "report.html", forecast, parts, images=images)
