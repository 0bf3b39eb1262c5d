"""The background of real arrays, with no source."""

import kalman_pta as kp
from kalman_pta.reports.numbers import significant, to_place, with_error
from measured.table import Parts, columns, flags_row, spread, table
from runs import Run

_AMPLITUDE, _STATISTIC = "amplitude, in 1e-15", "optimal statistic, ± its scatter over the noise"


@table("epta-background", "nanograv-background", "wideband-background")
def power_laws(*runs: Run) -> Parts:
    found = {}
    titles = ("EPTA", "NANOGrav, 60 narrowband", "NANOGrav, 68 wideband")
    for title, run in zip(titles, runs, strict=True):
        fit = kp.read_background_fit(run.folder)
        statistic, evidences = fit.optimal_statistic, (fit.correlations or {}).items()
        found[title] = {
            _AMPLITUDE: spread(fit.intervals["amplitude"], 1e15),
            "γ": spread(fit.intervals["index"]),
            **{f"ln B, `{name}`": to_place(x["ln_bayes_factor"], -1) for name, x in evidences},
            _STATISTIC: with_error(statistic["snr"], statistic["snr_scatter"], 0.1),
            "its p-value": significant(statistic["p_value"]),
            **flags_row(fit.flags),
        }
    published = {_AMPLITUDE: "6.4", "γ": "3.25", _STATISTIC: "5.0"}
    yield columns(found | {"NANOGrav's own, 67 narrowband": published})
