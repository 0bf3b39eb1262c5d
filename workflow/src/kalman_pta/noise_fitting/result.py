"""What a fit of the noise returns, for one pulsar and for an array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.io.timing.fitted import values_of, with_values
from kalman_pta.noise_fitting.options import Terms, checked_terms, idle_terms
from kalman_pta.notebook import Displayed
from kalman_pta.physics.cuts import cuts_of, left_out
from kalman_pta.physics.observations import Series, ToaSeries

_LEVELS = {"lower": 0.05, "median": 0.5, "upper": 0.95}
_ROWS = 200  # of the samples that are kept, which are about as many as are independent


@dataclass(frozen=True, eq=False)
class PulsarFit:
    name: str
    values: dict[str, float]  # its part of a noise file, without its name
    samples: pd.DataFrame
    outliers: pd.DataFrame  # whose index is the TOA's row
    tracking: pd.DataFrame
    summary: dict[str, Any]

    def applied(self, series: ToaSeries) -> ToaSeries:
        """The TOAs that were fitted, with this noise and without the outliers."""
        kept = ~np.isin(np.arange(len(series.mjd)), self.outliers.index)
        fitted = with_values(series, self.values, "fit").take(kept)
        doubts = (*fitted.noise_remarks, *self.summary["flags"], *self.summary["warnings"])
        lines = [line for line in series.provenance if not line.startswith("noise file ")]
        return replace(
            fitted,
            noise_remarks=doubts,
            provenance=(*lines, "noise fitted to its TOAs"),
            fit={key: self.summary[key] for key in ("noise_terms", "outliers", "harmonics")},
        )

    @property
    def intervals(self) -> pd.DataFrame:
        quantiles = self.samples.quantile(list(_LEVELS.values())).set_axis(list(_LEVELS)).T
        table = quantiles.reset_index(names="parameter")
        return table.assign(pulsar=self.name)[["pulsar", *table]]


@dataclass(frozen=True, eq=False)
class NoiseFit(Displayed):
    """What `fit_noise` returns. The tables' columns are listed in docs/reference/files.md."""

    values: dict[str, float]  # by the keys of a noise file
    intervals: pd.DataFrame
    samples: pd.DataFrame
    outliers: pd.DataFrame
    tracking: pd.DataFrame
    pulsars: dict[str, dict[str, Any]]  # each one's model and checks
    flags: tuple[str, ...]  # reasons not to trust the computation
    warnings: tuple[str, ...]  # reasons to doubt the model or the input
    settings: dict[str, Any]

    @classmethod
    def of(
        cls, data: Sequence[Series], fits: Sequence[PulsarFit], seed: int, noise_terms: Terms
    ) -> "NoiseFit":
        fits = sorted(fits, key=lambda fit: fit.name)
        toas = {series.name: series for series in data if isinstance(series, ToaSeries)}

        def stacked(table: str) -> pd.DataFrame:
            return pd.concat([getattr(fit, table) for fit in fits], ignore_index=True)

        def lines(kind: str) -> list[str]:
            return [f"{fit.name}: {line}" for fit in fits for line in fit.summary[kind]]

        remarks = [f"{name}: {line}" for name in sorted(toas) for line in toas[name].remarks]
        remarks += idle_terms(noise_terms, toas, toas)
        earlier = [{"pulsar": name} | row for name in sorted(toas) for row in toas[name].outliers]
        outliers = pd.concat([stacked("outliers"), *[pd.DataFrame(earlier)] * bool(earlier)])
        return cls(
            values={f"{fit.name}_{key}": x for fit in fits for key, x in fit.values.items()},
            intervals=stacked("intervals"),
            samples=pd.concat([_thinned(fit) for fit in fits], axis=1),
            outliers=outliers.sort_values(["pulsar", "mjd"], kind="stable", ignore_index=True),
            tracking=stacked("tracking"),
            pulsars={f.name: f.summary | {"released": _released(toas[f.name], f)} for f in fits},
            flags=tuple(lines("flags")),
            warnings=(*left_out(data).values(), *remarks, *lines("warnings")),
            settings={
                "seed": seed,
                "noise_terms": checked_terms(noise_terms),
                "cuts": cuts_of(data),
            },
        )

    @property
    def verdict(self) -> str:
        """The result in a line for each pulsar, for a person."""
        toas, width = (
            sum(each["toas"] for each in self.pulsars.values()),
            max(map(len, self.pulsars)),
        )
        first = (
            f"Pulsars fitted: {len(self.pulsars)}. Outliers: {len(self.outliers)} of {toas:,} TOAs"
        )
        doubt = ". FLAGGED, do not rely on the pulsars that are named below" if self.flags else ""
        lines = [f"{first}{doubt}."]
        for name, each in self.pulsars.items():
            processes = [f"{term} ({count} harmonics)" for term, count in each["harmonics"].items()]
            lines.append(f"  {name:{width}}  {', '.join(processes) or 'white noise alone'}")
            lines[-1] += "".join(f"; {note}" for note in each["notes"])
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])


def _thinned(fit: PulsarFit) -> pd.DataFrame:
    rows = np.linspace(0, len(fit.samples) - 1, _ROWS).round().astype(int)
    return fit.samples.iloc[rows].add_prefix(f"{fit.name}_").reset_index(drop=True)


def _released(series: ToaSeries, fit: PulsarFit) -> dict[str, float]:
    """The values that the TOAs came with. TempoNest's EQUAD is tempo2's times the EFAC."""
    values = values_of(series)
    for key in [key for key in values if key.endswith("log10_tnequad")]:
        efac = values.get(key.replace("log10_tnequad", "efac"), 1.0)
        values.setdefault(key.replace("tnequad", "t2equad"), values[key] - math.log10(efac))
    return {key: values[key] for key in fit.samples.columns if key in values}
