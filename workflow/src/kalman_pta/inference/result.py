"""What a search returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.physics.units import NANOHERTZ


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The tables' columns are listed in docs/formats.md."""

    ln_bayes_factor: float
    ln_bayes_factor_error: float
    posterior: pd.DataFrame
    pulsars: pd.DataFrame
    pulsar_posterior: pd.DataFrame
    tracking: pd.DataFrame
    spectrum: pd.DataFrame | None
    flags: tuple[str, ...]  # reasons not to trust the computation
    warnings: tuple[str, ...]  # reasons to doubt the model, the priors or the input
    diagnostics: dict[str, Any]
    settings: dict[str, Any]

    @property
    def intervals(self) -> dict[str, dict[str, float]]:
        """Medians and central 90% intervals. One that straddles a seam runs past the range."""
        signal = SIGNALS[self.settings["model"]]
        samples = self.posterior[list(signal.parameters)].to_numpy()
        samples = signal.around(samples, signal.centre_of(samples))
        quantiles = np.quantile(samples, list(QUANTILES.values()), axis=0).T.tolist()
        return {
            name: dict(zip(QUANTILES, values, strict=True))
            for name, values in zip(signal.parameters, quantiles, strict=True)
        }

    @property
    def verdict(self) -> str:
        """The result in a few lines, for a person."""
        if self.flags:
            meaning = "FLAGGED, do not rely on this result"
        elif self.ln_bayes_factor >= DECISIVE:
            meaning = "a source is favoured over noise alone"
        else:
            meaning = "no detection (B < 10)"
        if self.warnings and not self.flags:
            meaning += ", subject to the warnings below"
        lines = [
            f"ln B = {self.ln_bayes_factor:.2f} ± {self.ln_bayes_factor_error:.2f}: {meaning}."
        ]
        if self.ln_bayes_factor >= DECISIVE:
            lines.append(f"  {'':6}{'median':>13}   90% interval")
            for name, interval in self.intervals.items():
                lower, median, upper = interval.values()
                aside = f"   (f = {median / NANOHERTZ:.5g} nHz)" if name == "omega" else ""
                lines.append(f"  {name:6}{median:13.6g}   {lower:.6g} to {upper:.6g}{aside}")
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])
