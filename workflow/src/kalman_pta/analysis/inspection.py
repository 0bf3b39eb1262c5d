"""How each pulsar of a release was read, beside what its par file records."""

from typing import Any

import numpy as np

from kalman_pta.io.timing.reading import Outcomes, Reading
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.adequacy import red_noise_trials
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.threads import available_cores, serial_blas, spread
from kalman_pta.physics.observations import Span
from kalman_pta.physics.units import DAY, YEAR
from kalman_pta.pulsar_noise.screening import CAUSES, suspicion


def inspection(outcomes: Outcomes, cores: int | None = None) -> list[dict[str, Any]]:
    """A row for each pulsar, with its numbers or its error."""
    read = [each for each in outcomes.values() if isinstance(each, Reading)]
    span = Span.of([each.series for each in read]) if read else Span(0, 0)
    with serial_blas():
        rows = spread(lambda each: _row(each, span), read, cores or available_cores())
    by_name = {row["name"]: row for row in rows}
    return [
        by_name.get(name, {"name": name, "error": str(each)}) for name, each in outcomes.items()
    ]


def _row(reading: Reading, span: Span) -> dict[str, Any]:
    record, series = reading.record, reading.series
    trials = red_noise_trials(linear_model(series, span))
    as_released = trials.chi_square[0] / trials.freedom
    suspect = suspicion(series, span, Priors.for_toas().omega[1])
    return {
        "name": series.name,
        "toas": len(series.mjd),
        "par_toas": record.par_toas,
        "rms_s": record.rms,
        "par_rms_s": record.par_rms,
        "mean_error_s": series.errors.mean(),
        "span_years": np.ptp(series.mjd) * DAY / YEAR,
        "reduced_chi_square": (
            as_released if series.red_noise == "power-law" else trials.reduced_chi_square
        ),
        "distance_kpc": record.distance_kpc,
        "suspect": suspect is not None,
        "ignored_noise_keys": list(series.unmodelled),
        "warnings": [
            *[f"a search would stop, as {suspect}. {CAUSES}"] * bool(suspect),
            *series.notes,
        ],
        "reading": list(series.provenance),
    }
