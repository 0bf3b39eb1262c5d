"""What a search returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.detection.explanation import explanation_of, standing, title_of
from kalman_pta.detection.sky_density import REGIONS, SkyDensity, rounded_area
from kalman_pta.detection.wording import about_power_law, odds, qualified, stated
from kalman_pta.likelihood.band import in_words
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals import seams
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import NANOHERTZ

_PREFERRED = {
    "noise": "Neither a source nor a background is established",
    "background": "A background is favoured, and a source beside it is not established",
    "source": "A wave is favoured, and a background beside it is not established",
    "both": "Both a wave and a background are favoured",
}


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
    background: dict[str, Any] | None = None  # if one was modelled
    correlations: pd.DataFrame | None = None
    galaxy: dict[str, Any] | None = None  # the limit on the chirp mass, if the distance was fixed
    limits: pd.DataFrame | None = None  # at single frequencies
    # The two ends of each, or None in a stored result whose search did not look for them.
    blind_spots_nhz: list[list[float]] | None = field(default_factory=list)
    noise_doubt: str | None = None  # if the noise values are missing, or far from the data
    rivals: dict[str, dict[str, Any]] | None = None  # of a detection in times of arrival
    _likelihoods: pd.DataFrame | None = field(default=None, repr=False)  # samples, with their ln Λ
    _toas: Sequence[ToaSeries] = field(default=(), repr=False)  # with the noise fitted last

    @property
    def explanation(self) -> str:
        """It is "none" with no detection, a rival that beats the source by B ≥ 10, or "source"."""
        return explanation_of(self.ln_bayes_factor, self.rivals)

    @cached_property
    def _sky(self) -> SkyDensity | None:
        if self.settings["priors"].get("sky"):
            return None
        return SkyDensity.of(*self.posterior[["alpha", "delta"]].to_numpy().T)

    @property
    def sky_areas_deg2(self) -> dict[str, float] | None:
        """Of the smallest regions with 50% and 90% of the posterior, unless the sky was fixed."""
        if self._sky is None:
            return None
        return {f"{100 * share:.0f}": self._sky.area(share) for share in REGIONS}

    @property
    def intervals(self) -> dict[str, dict[str, float]]:
        """Medians and central 90% intervals. One that straddles a seam runs past the range."""
        signal = SIGNALS[self.settings["model"]]
        samples = self.posterior[list(signal.parameters)].to_numpy()
        samples = seams.around(samples, seams.centre_of(samples))
        columns = dict(zip(signal.parameters, samples.T, strict=True)) | signal.derived(samples)
        levels = list(QUANTILES.values())
        return {
            name: dict(zip(QUANTILES, np.quantile(values, levels).tolist(), strict=True))
            for name, values in columns.items()
        }

    @property
    def _headline(self) -> str:
        rivals = self.rivals or {}
        if self.flags:
            meaning = "FLAGGED, do not rely on this result"
        elif best := rivals.get(self.explanation):
            lead = best["ln_bayes_factor"] - self.ln_bayes_factor
            title = title_of(self.explanation, rivals)
            where = " in this direction" * bool(self.settings["priors"].get("sky"))
            meaning = f"NOT a source{where}, as {title} fits better, by {lead:.1f} in ln B"
        elif self.ln_bayes_factor >= DECISIVE:
            null = "noise and a background" if self.background else "noise alone"
            meaning = f"a source is favoured over {null}"
        else:
            meaning = "no detection (B < 10)"
        meaning = qualified(meaning, self.flags, self.warnings, self.noise_doubt)
        line = f"{stated(self.ln_bayes_factor, self.ln_bayes_factor_error)}: {meaning}."
        return f"{line} {standing(self.ln_bayes_factor, rivals)}" if rivals else line

    @property
    def verdict(self) -> str:
        """The result in a few lines, for a person."""
        lines = [self._headline]
        asked = [omega / NANOHERTZ for omega in self.settings["priors"]["omega"]]
        lines.append(f"The band searched is {in_words(self.settings.get('band_nhz', asked))}.")
        if self.ln_bayes_factor >= DECISIVE:
            width = max(6, *map(len, intervals := self.intervals))
            lines.append(f"  {'':{width}}{'median':>13}   90% interval")
            for name, interval in intervals.items():
                lower, median, upper = interval.values()
                aside = f"   (f = {median / NANOHERTZ:.5g} nHz)" if name == "omega" else ""
                lines.append(f"  {name:{width}}{median:13.6g}   {lower:.6g} to {upper:.6g}{aside}")
            if areas := self.sky_areas_deg2:
                listed = (
                    f"{share}% within {rounded_area(area)} deg²" for share, area in areas.items()
                )
                lines.append(f"  on the sky: {', '.join(listed)}")
        if self.rivals:
            lines += _about_rivals(self.rivals)
        if self.galaxy:
            lines += _about_galaxy(self.galaxy)
        if self.background:
            lines += _about_background(self, self.background)
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])


def _about_rivals(rivals: dict[str, dict[str, Any]]) -> Iterator[str]:
    yield "Its rivals, each against no wave:"
    for key, each in rivals.items():
        height = stated(each["ln_bayes_factor"], each["ln_bayes_factor_error"])
        yield f"  {height} for {title_of(key, rivals)}, at {each['f_nhz']:.3g} nHz"


def _about_galaxy(found: dict[str, Any]) -> Iterator[str]:
    yield (
        f"95% upper limit on the chirp mass: {found['chirp_mass_upper_limit']:.3g} solar masses "
        f"(h0 = {found['h0_at_limit']:.3g}), under a prior uniform in mass."
    )
    if found["limited_by_prior"]:
        yield f"  That is set by the prior, which ends at {found['largest_chirp_mass']:.3g}."


def _about_background(result: SearchResult, found: dict[str, Any]) -> Iterator[str]:
    sentence = _PREFERRED[found["preferred"]]
    heights = {"source": result.ln_bayes_factor, "background": found.get("ln_odds")}
    short = [
        f"{odds(x)} {'on' if x > 0 else 'against'} a {name}"
        for name, x in heights.items()
        if x is not None and x < DECISIVE
    ]
    yield f"{sentence}, at B ≥ 10." + f" The odds are {', and '.join(short)}." * bool(short)
    yield from about_power_law(found)
    if result.settings.get("spectrum") == "free":
        yield "  background spectrum: free at each harmonic"
    for key, pair in (
        ("common", "a common process against none"),
        ("hd", "Hellings-Downs against common"),
    ):
        if (value := found.get(f"ln_bayes_factor_{key}")) is not None:
            error = found[f"ln_bayes_factor_{key}_error"]
            yield f"  {stated(value, error)} for {pair}, with no source"
    if result.rivals and result.explanation in result.rivals:
        title = title_of(result.explanation, result.rivals)
        yield f"  These do not allow for {title}, which can pass for a background too."
    # A stored result may be from a release whose limits had no correlations.
    differs = result.settings.get("limits_background", "common") != result.settings["background"]
    if differs and any(x is not None for x in (result.spectrum, result.limits, result.galaxy)):
        yield "  Any frequency bins and limits use the common process, without correlations."
