"""What a search returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.detection.explanation import explanation_of, standing, title_of
from kalman_pta.detection.sky_density import REGIONS, SkyDensity, rounded_area
from kalman_pta.detection.wording import about_power_law, on_or_against, qualified, stated
from kalman_pta.likelihood.band import in_words
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals import seams
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.notebook import Displayed
from kalman_pta.physics.observations import ToaSeries
from kalman_pta.physics.units import NANOHERTZ

SOURCE_KEYS = (
    *("ln_bayes_factor", "ln_bayes_factor_error", "explanation", "rivals"),
    *("intervals", "sky_areas_deg2"),
)
_PREFERRED = {
    "noise": "Neither a source nor a background is established",
    "background": "A background is favoured, and a source beside it is not established",
    "source": "A wave is favoured, and a background beside it is not established",
    "both": "Both a wave and a background are favoured",
}


@dataclass(frozen=True, eq=False)
class SearchResult(Displayed):
    """What `search` returns. The tables' columns are listed in docs/reference/files.md."""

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
    source_counts: list[dict[str, Any]] | None = None  # which an older stored result lacks
    chain: pd.DataFrame | None = None  # of times of arrival: joint samples, by enterprise's names
    # For each further source: its ln B with the error, its posterior and its rivals.
    _others: Sequence[dict[str, Any]] = field(default=(), repr=False)
    _likelihoods: pd.DataFrame | None = field(default=None, repr=False)  # samples, with their ln Λ
    _toas: Sequence[ToaSeries] = field(default=(), repr=False)  # with the noise fitted last

    @property
    def explanation(self) -> str:
        """It is "none" with no detection, a rival that beats the source by B ≥ 10, or "source"."""
        return explanation_of(self.ln_bayes_factor, self.rivals)

    @cached_property
    def _further(self) -> list["SearchResult"]:
        """This result as each further source would have it."""
        return [replace(self, **each, _others=()) for each in self._others]

    @property
    def _detected(self) -> list["SearchResult"]:
        return [self, *self._further] if self.ln_bayes_factor >= DECISIVE else []

    @property
    def sources(self) -> list[dict[str, Any]]:
        """Those that are detected, loudest first. The other attributes describe the loudest."""
        return [{key: getattr(each, key) for key in SOURCE_KEYS} for each in self._detected]

    @property
    def posteriors(self) -> list[pd.DataFrame]:
        """`posterior`, and then each further source's. Row n of them all is one draw."""
        return [each.posterior for each in (self, *self._further)]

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

    def _headline(self, number: int = 1, count: int = 1) -> str:
        """Of one source among `count`."""
        rivals = self.rivals or {}
        if self.flags:
            meaning = "FLAGGED, do not rely on this result"
        elif best := rivals.get(self.explanation):
            lead = best["ln_bayes_factor"] - self.ln_bayes_factor
            title = title_of(self.explanation, rivals)
            where = " in this direction" * bool(self.settings["priors"].get("sky"))
            meaning = f"NOT a source{where}, as {title} fits better, by {lead:.1f} in ln B"
        elif count > 1:
            meaning = f"source {number} of {count} is favoured over the model without it"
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
        count = 1 + len(self._others)
        lines = [self._headline(1, count)]
        asked = [omega / NANOHERTZ for omega in self.settings["priors"]["omega"]]
        lines.append(f"The band searched is {in_words(self.settings.get('band_nhz', asked))}.")
        if self.ln_bayes_factor >= DECISIVE:
            lines += _about_source(self, count)
        for number, other in enumerate(self._further, 2):
            lines += [other._headline(number, count), *_about_source(other, count)]
        if len(self.source_counts or ()) > 2:
            lines.append(_about_counts(self.source_counts or ()))
        if self.galaxy:
            lines += _about_galaxy(self.galaxy)
        if self.background:
            lines += _about_background(self, self.background)
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])


def _about_counts(counts: Sequence[dict[str, Any]]) -> str:
    steps = np.diff([each["ln_bayes_factor"] for each in counts])
    listed = (f"{on_or_against(x)} {n}" for n, x in enumerate(steps, 1))
    return f"The odds of each count of sources, against one fewer: {', '.join(listed)}."


def _about_source(source: SearchResult, count: int) -> Iterator[str]:
    width = max(6, *map(len, intervals := source.intervals))
    yield f"  {'':{width}}{'median':>13}   90% interval"
    for name, interval in intervals.items():
        lower, median, upper = interval.values()
        aside = f"   (f = {median / NANOHERTZ:.5g} nHz)" if name == "omega" else ""
        yield f"  {name:{width}}{median:13.6g}   {lower:.6g} to {upper:.6g}{aside}"
    if areas := source.sky_areas_deg2:
        listed = (f"{share}% within {rounded_area(area)} deg²" for share, area in areas.items())
        yield f"  on the sky: {', '.join(listed)}"
    if rivals := source.rivals or {}:
        yield f"Its rivals, each against {'no wave' if count == 1 else 'the model without it'}:"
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
        f"{on_or_against(x)} a {name}"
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
    beaten = (x for x in (result, *result._further) if x.explanation in (x.rivals or ()))
    for title in dict.fromkeys(title_of(x.explanation, x.rivals or {}) for x in beaten):
        yield f"  These do not allow for {title}, which can pass for a background too."
    # A stored result may be from a release whose limits had no correlations.
    differs = result.settings.get("limits_background", "common") != result.settings["background"]
    if differs and any(x is not None for x in (result.spectrum, result.limits, result.galaxy)):
        yield "  Any frequency bins and limits use the common process, without correlations."
