"""What a forecast returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kalman_pta.detection.wording import qualified
from kalman_pta.notebook import Displayed
from kalman_pta.physics.units import NANOHERTZ


@dataclass(frozen=True, eq=False)
class Forecast(Displayed):
    """What `forecast` returns. The tables' columns are listed in docs/reference/files.md."""

    sensitivity: pd.DataFrame
    sky: pd.DataFrame
    pulsars: pd.DataFrame  # the most useful first
    kept: float  # the share of the sensitivity that the chosen pulsars keep
    background: dict[str, Any]
    sources: list[dict[str, float]]
    warnings: tuple[str, ...]  # reasons to doubt the model or the input
    noise_doubt: str | None  # if the noise values are missing
    settings: dict[str, Any]

    @property
    def chosen(self) -> list[str]:
        """The smallest set that keeps the share that was asked for, as `only` takes it."""
        return self.pulsars["pulsar"][self.pulsars["chosen"]].tolist()

    @property
    def best(self) -> dict[str, float]:
        """The row of `sensitivity` with the faintest strain."""
        row = self.sensitivity.loc[self.sensitivity["h0"].idxmin()]
        return {str(name): float(value) for name, value in row.items()}

    @property
    def verdict(self) -> str:
        """The result in a few lines, for a person."""
        best, settings = self.best, self.settings
        where = "in this direction" if settings["sky"] else "over the sky"
        meaning = (
            f"With {len(self.pulsars)} pulsars and {settings['span_years']:.1f} years, a source "
            f"reaches S/N {settings['snr']:g} {where} from h0 = {best['h0']:.2g}, at "
            f"{best['f_nhz']:.3g} nHz"
        )
        lines = [f"{qualified(meaning, (), self.warnings, self.noise_doubt)}.", *self._details()]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])

    def _details(self) -> Iterator[str]:
        curve, background, chosen = self.sensitivity, self.background, self.chosen
        yield f"  With no source, a typical 95% limit there is {self.best['h0_upper_limit']:.2g}."
        if curve["distance_mpc"].notna().any():
            farthest = curve.loc[curve["distance_mpc"].idxmax()]
            yield (
                f"  A chirp mass of {self.settings['chirp_mass']:.3g} is seen out to "
                f"{farthest['distance_mpc']:.3g} Mpc, at {farthest['f_nhz']:.3g} nHz."
            )
        if background["amplitude"]:
            yield (
                f"  The {background['origin']} background of {background['amplitude']:.2g} counts "
                f"as noise. Its correlations have S/N {background['snr']:.1f}."
            )
        for each in self.sources:
            yield f"  The source at {each['omega'] / NANOHERTZ:.3g} nHz has S/N {each['snr']:.1f}."
        low, high = self.settings["band_nhz"]
        band = f"from {low:g} to {high:g}" if low < high else f"at {low:g}"
        yield f"{len(chosen)} of the pulsars keep {self.kept:.0%} of the S/N {band} nHz:"
        yield f"  --only {','.join(chosen)}"
