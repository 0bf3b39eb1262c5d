"""What a search returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kalman_pta.detection.sky_density import REGIONS, SkyDensity, rounded_area
from kalman_pta.likelihood.band import in_words
from kalman_pta.likelihood.priors import DECISIVE
from kalman_pta.likelihood.signals import seams
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.likelihood.signals.seams import QUANTILES
from kalman_pta.physics.units import NANOHERTZ

_PREFERRED = {
    "noise": "noise alone, with neither a background nor a source",
    "background": "a background, and need no source beside it",
    "source": "a source, and need no background beside it",
    "both": "both a source and a background",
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
    _likelihoods: pd.DataFrame | None = field(default=None, repr=False)  # samples, with their ln Λ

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
    def verdict(self) -> str:
        """The result in a few lines, for a person."""
        if self.flags:
            meaning = "FLAGGED, do not rely on this result"
        elif self.ln_bayes_factor >= DECISIVE:
            rival = "noise and a background" if self.background else "noise alone"
            meaning = f"a source is favoured over {rival}"
        else:
            meaning = "no detection (B < 10)"
        if self.noise_doubt:
            meaning += f", BUT {self.noise_doubt}"
        elif self.warnings and not self.flags:
            meaning += ", subject to the warnings below"
        lines = [f"{_stated(self.ln_bayes_factor, self.ln_bayes_factor_error)}: {meaning}."]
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
        if self.galaxy:
            lines += _about_galaxy(self.galaxy, self.settings["background"] == "hd")
        if self.background:
            lines += _about_background(self.background, self.spectrum is not None)
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])


def _stated(ln_bayes_factor: float, error: float) -> str:
    """A small error is given as the last digit's, since 0.00 would claim that there is none."""
    return f"ln B = {ln_bayes_factor:.2f} ± {max(error, 0.01):.2f}"


def _about_galaxy(found: dict[str, Any], hd: bool) -> Iterator[str]:
    yield (
        f"95% upper limit on the chirp mass: {found['chirp_mass_upper_limit']:.3g} solar masses "
        f"(h0 = {found['h0_at_limit']:.3g}), under a prior uniform in mass."
    )
    if found["limited_by_prior"]:
        yield f"  That is set by the prior, which ends at {found['largest_chirp_mass']:.3g}."
    if hd:
        yield "  The limit uses the common process, without correlations."


def _about_background(found: dict[str, Any], bins: bool) -> Iterator[str]:
    yield f"The data prefer {_PREFERRED[found['preferred']]}."
    for name, digits in (("amplitude", ".2e"), ("index", ".2f")):
        lower, median, upper = (f"{value:{digits}}" for value in found[name].values())
        interval = f"90% interval {lower} to {upper}" if lower != upper else "fixed"
        yield f"  background {name}: {median} ({interval})"
    for key, pair in (
        ("common", "a common process against none"),
        ("hd", "Hellings-Downs against common"),
    ):
        if (value := found.get(f"ln_bayes_factor_{key}")) is not None:
            error = found[f"ln_bayes_factor_{key}_error"]
            yield f"  {_stated(value, error)} for {pair}, with no source"
    if bins:
        yield "  The frequency bins use the common process, without correlations."
