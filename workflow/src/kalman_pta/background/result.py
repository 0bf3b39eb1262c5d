"""What a fit of the background returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kalman_pta.detection.background import spectrum_intervals
from kalman_pta.detection.wording import about_power_law, odds, qualified, stated
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.notebook import Displayed
from kalman_pta.standard import RIVAL_TITLES

TITLES = {
    "common": "a common process",
    "hd": "Hellings-Downs",
    "monopole": "a monopole",
    "dipole": "a dipole",
}
CAUSES = {"monopole": RIVAL_TITLES["clock"], "dipole": RIVAL_TITLES["ephemeris"]}


@dataclass(frozen=True, eq=False)
class BackgroundFit(Displayed):
    """What `fit_background` returns. The tables' columns are listed in docs/reference/files.md."""

    posterior: pd.DataFrame
    spectrum: pd.DataFrame
    correlations: dict[str, dict[str, float]] | None  # Bayes factors, unless the spectrum is free
    optimal_statistic: dict[str, Any]
    statistic_draws: pd.DataFrame
    pairs: pd.DataFrame
    pulsars: pd.DataFrame
    flags: tuple[str, ...]  # reasons not to trust the computation
    warnings: tuple[str, ...]  # reasons to doubt the model, the priors or the input
    noise_doubt: str | None  # if the noise values are missing, or far from the data
    diagnostics: dict[str, Any]
    settings: dict[str, Any]

    @property
    def intervals(self) -> dict[str, dict[str, float]]:
        """Medians and central 90% intervals."""
        return spectrum_intervals(self.posterior)

    @property
    def preferred(self) -> str | None:
        """The correlation that beats all others by B ≥ 10, "none" or "undecided"."""
        if not self.correlations:
            return None
        (best, height), (_, runner_up), *_ = self._ranking
        if height < DECISIVE:
            return "none"
        return best if height - runner_up >= DECISIVE else "undecided"

    @property
    def verdict(self) -> str:
        """The result in a few lines, for a person."""
        meaning = "FLAGGED, do not rely on this result" if self.flags else self._meaning
        lines = [f"{qualified(meaning, self.flags, self.warnings, self.noise_doubt)}."]
        for name, each in (self.correlations or {}).items():
            height = stated(each["ln_bayes_factor"], each["ln_bayes_factor_error"])
            lines.append(f"  {height} for {correlation_title(name)}, against no shared process")
        lines += [*self._about_spectrum(), *self._about_statistic()]
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])

    @property
    def _ranking(self) -> list[tuple[str, float]]:
        heights = {name: x["ln_bayes_factor"] for name, x in (self.correlations or {}).items()}
        return sorted(heights.items(), key=lambda pair: -pair[1])

    @property
    def _meaning(self) -> str:
        if self.preferred is None:
            return (
                f"The spectrum is measured under {correlation_title(self.settings['background'])}"
            )
        (best, height), (second, runner_up), *_ = self._ranking
        title = correlation_title(best)
        lead = f"{odds(height - runner_up)} against {correlation_title(second)}"
        if self.preferred == "none":
            return "No shared process is established (B < 10)"
        if self.preferred == "undecided":
            return (
                "A shared process is favoured, and its correlations are not established: "
                f"{title} leads, at {lead}"
            )
        if best in CAUSES:
            return f"NOT gravitational waves: {title}, as from {CAUSES[best]}, wins at {lead}"
        kind = "no correlations" if best == "common" else f"{title} correlations"
        return f"A shared process with {kind} is favoured, at {lead}"

    def _about_spectrum(self) -> Iterator[str]:
        if self.settings["spectrum"] == "power-law":
            yield f"Under {correlation_title(self.settings['background'])}:"
            yield from about_power_law(self.intervals)
            return
        yield f"  {'nHz':>7}{'log10 ρ':>10}   90% interval, with ρ in seconds"
        for f_nhz, lower, median, upper in self.spectrum.itertuples(index=False):
            yield f"  {f_nhz:7.2f}{median:10.2f}   {lower:.2f} to {upper:.2f}"

    def _about_statistic(self) -> Iterator[str]:
        found = self.optimal_statistic
        yield (
            f"The optimal statistic has S/N = {found['snr']:.1f} ± {found['snr_scatter']:.1f} "
            f"over the noise, and p = {found['p_value']:.2g} from {found['scrambles']:,} scrambles."
        )
        if together := found["together"]:
            each = (f"{x['snr']:.1f} for {correlation_title(name)}" for name, x in together.items())
            yield f"  fitted together: {', '.join(each)}"


def correlation_title(name: str) -> str:
    return TITLES.get(name, name)
